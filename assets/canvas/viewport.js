// Pan, zoom and fit. The view follows the drawing until the visitor moves it.

const MOST_ZOOM_TO_FIT = 1.25;
const MARGIN = { top: 46, side: 8, bottom: 26 }; // clear of the toolbar and the legend

export class Viewport {
  constructor(surface, world) {
    Object.assign(this, { surface, world, x: 0, y: 0, scale: 1, follows: true, bounds: null });
    new ResizeObserver(() => this.follows && this.fit()).observe(surface);
  }

  apply() {
    this.world.setAttribute("transform", `translate(${this.x},${this.y}) scale(${this.scale})`);
    this.surface.classList.toggle("far", this.scale < 0.45);
  }

  fit() {
    const { width, height } = this.surface.getBoundingClientRect();
    if (!this.bounds || !width) return;
    const { left, right, top, bottom } = this.bounds;
    const room = height - MARGIN.top - MARGIN.bottom;
    this.scale = Math.min(MOST_ZOOM_TO_FIT, (width - 2 * MARGIN.side) / (right - left), room / (bottom - top));
    this.x = width / 2 - (this.scale * (left + right)) / 2;
    this.y = MARGIN.top + room / 2 - (this.scale * (top + bottom)) / 2;
    this.follows = true;
    this.apply();
  }

  toWorld({ clientX, clientY }) {
    const { left, top } = this.surface.getBoundingClientRect();
    return { x: (clientX - left - this.x) / this.scale, y: (clientY - top - this.y) / this.scale };
  }

  // The client coordinates of a point given as shares of the surface.
  at(across, down) {
    const { left, top, width, height } = this.surface.getBoundingClientRect();
    return { clientX: left + across * width, clientY: top + down * height };
  }

  shows(point) {
    const [from, to] = [this.toWorld(this.at(0, 0)), this.toWorld(this.at(1, 1))];
    return point.x > from.x + 50 && point.x < to.x - 70 && point.y > from.y + 40 && point.y < to.y - 30;
  }

  pan(x, y) {
    Object.assign(this, { x: this.x + x, y: this.y + y, follows: false });
    this.apply();
  }

  zoom(factor, about = this.at(0.5, 0.5)) {
    const point = this.toWorld(about);
    const before = this.scale;
    this.scale = Math.min(4, Math.max(Math.min(0.02, before), before * factor));
    this.pan(point.x * (before - this.scale), point.y * (before - this.scale));
  }
}

// The canvas component: an editor on the Network page, and a read-only drawing elsewhere.
import { draw } from "./drawing.js";
import { freeSpot } from "./geometry.js";
import { listen, snapped } from "./gestures.js";
import { editsAfter, submit } from "./outbox.js";
import { unusedName, withEdits } from "./pending.js";
import { Player } from "./player.js";
import { button, html, svg } from "./svg.js";
import { Viewport } from "./viewport.js";

const LOAD_KEY = [
  ["light", "under 60% busy"],
  ["medium", "to 85%"],
  ["heavy", "to 100%"],
  ["over", "overloaded"],
];
const PLAYER_KEY = [
  ["busy", "serving"],
  ["blocked", "held by a full station ahead"],
  ["lose", "lost job"],
];

class Canvas {
  constructor(parent, data) {
    this.editable = Boolean(data.editor);
    this.scene = svg("g");
    this.overlay = svg("g", { class: "overlay" });
    const world = svg("g", {}, this.scene, this.overlay);
    this.surface = svg("svg", { class: "surface", role: "img", "aria-label": "Diagram of the network" }, world);
    this.view = new Viewport(this.surface, world);
    this.player = data.trace ? new Player(this) : null;
    this.hint = html("span", { class: "hint" });
    this.welcome = html("div", { class: "welcome" }, "Double-click here, or press “+ Station”, to add the first station.");
    const key = (this.player ? PLAYER_KEY : LOAD_KEY).map(([kind, text]) => html("span", {}, html("i", { class: kind }), text));
    this.frame = html(
      "div",
      { class: this.editable ? "frame editable" : "frame", tabindex: 0 },
      this.surface,
      this.welcome,
      html("div", { class: "toolbar" }, this.editable ? this.editingTools() : (this.player?.controls ?? html("div")), this.viewingTools()),
      html("div", { class: "footer" }, this.hint, html("span", { class: "key" }, ...key)),
    );
    parent.append(this.frame);
    listen(this);
  }

  editingTools() {
    const beside = () => {
      const { stations } = this.shown;
      return freeSpot(stations, this.selectedStation() ?? stations.at(-1), this.view.toWorld(this.view.at(0.2, 0.5)));
    };
    this.tools = {
      add: button("+ Station", "Add a station", () => this.addStation(beside()), "primary"),
      arrivals: button("+ Arrivals", "Add arrivals to the selected station", () => this.addArrivals(this.selection[1])),
      remove: button("Delete", "Delete the selection", () => this.removeSelection()),
      undo: button("Undo", "Undo", () => this.edit({ action: "undo" })),
      redo: button("Redo", "Redo", () => this.edit({ action: "redo" })),
      tidy: button("Tidy", "Lay the stations out automatically", () => {
        this.edit({ action: "tidy" });
        this.view.follows = true;
      }),
    };
    return html("div", { class: "group" }, ...Object.values(this.tools));
  }

  viewingTools() {
    return html(
      "div",
      { class: "group" },
      button("−", "Zoom out", () => this.view.zoom(1 / 1.3)),
      button("+", "Zoom in", () => this.view.zoom(1.3)),
      button("Fit", "Fit the network in view", () => this.view.fit()),
    );
  }

  update(data) {
    if (data.editor?.opening !== this.data?.editor?.opening) this.view.follows = true;
    this.data = data;
    this.frame.style.height = `${data.height}px`;
    this.render();
    this.player?.load(data.trace);
  }

  render() {
    const { editor } = this.data;
    const pending = editor ? editsAfter(editor.acknowledged) : [];
    const edits = this.dragged ? [...pending, this.dragged] : pending;
    const { diagram, selection } = withEdits({ ...this.data, editable: this.editable }, editor?.selection ?? [], edits);
    const { node, curves, bounds } = draw(diagram, selection);
    Object.assign(this, { shown: diagram, selection, curves });
    this.scene.replaceChildren(node);
    this.view.bounds = bounds;
    if (this.view.follows && !this.dragged) this.view.fit();
    this.welcome.hidden = diagram.stations.length > 0 || !this.editable;
    this.frame.dataset.pending = pending.length;
    if (editor) this.showTools(editor, pending.length > 0);
  }

  showTools(editor, isWaiting) {
    const { stations, closed } = this.shown;
    this.tools.arrivals.disabled = closed || !this.selectedStation();
    this.tools.remove.disabled = !this.selection.length;
    this.tools.undo.disabled = !editor.canUndo && !isWaiting;
    this.tools.redo.disabled = !editor.canRedo && !isWaiting;
    this.tools.tidy.disabled = !stations.length;
    this.hint.textContent = stations.length ? "Drag a station’s → to connect it. Double-click to add one." : "";
  }

  selectedStation() {
    return this.selection[0] === "station" ? this.shown.stations.find(({ name }) => name === this.selection[1]) : null;
  }

  edit(edit) {
    // The view holds still under the visitor's hand.
    if (["add", "connect", "remove", "arrivals"].includes(edit.action)) this.view.follows = false;
    submit(edit);
    this.render();
  }

  preview(edit) {
    if (!edit && !this.dragged) return;
    this.dragged = edit;
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.render());
  }

  select(selection) {
    if (JSON.stringify(selection) !== JSON.stringify(this.selection)) this.edit({ action: "select", selection });
  }

  addStation(point, after = null) {
    const name = unusedName(this.shown.stations);
    this.edit({ action: "add", name, ...snapped(point), after, selection: ["station", name] });
    if (!this.view.shows(point)) this.view.fit();
  }

  addArrivals(name) {
    this.edit({ action: "arrivals", name, selection: ["arrival", name] });
  }

  removeSelection() {
    if (this.selection.length) this.edit({ action: "remove", target: this.selection, selection: [] });
  }
}

// Streamlit calls this again whenever the data or the theme changes.
export default function mount({ parentElement, data }) {
  parentElement.queuescopeCanvas ??= new Canvas(parentElement, data);
  parentElement.queuescopeCanvas.update(data);
}

// Keeps the network in the browser, and sends Python every edit that it has not acknowledged.
import { editsAfter, outbox } from "./outbox.js";

const STORAGE_KEY = "queuescope.work.1";
const KEPT_EDITS = 50; // acknowledged ones too, since the canvas may hear of that a moment later

// A tab keeps its own work over a reload; a new tab starts from the latest of any.
const STORES = ["sessionStorage", "localStorage"];

function load() {
  for (const store of STORES) {
    try {
      const saved = JSON.parse(globalThis[store].getItem(STORAGE_KEY));
      if (typeof saved?.network === "string") return saved;
    } catch {
      // Storage is switched off or damaged; the other store may still serve.
    }
  }
  return null;
}

function save(work) {
  try {
    for (const store of STORES) globalThis[store].setItem(STORAGE_KEY, JSON.stringify(work));
    return true;
  } catch {
    return false;
  }
}

export default function ({ data, setStateValue }) {
  const box = outbox();
  if (!("work" in box)) {
    box.work = load();
    box.edits = (box.work?.edits ?? []).map((edit) => ({ ...edit, number: ++box.last }));
  }
  const isNewSession = box.session !== data.session;
  if (isNewSession) box.edits = editsAfter(box.acknowledged ?? 0);
  box.session = data.session;
  box.acknowledged = data.acknowledged;

  // Until the saved work is back, the page shows an example that must not be mistaken for it.
  const page = document.querySelector("[data-testid=stMain]");
  if (page) page.style.opacity = !data.restored && box.work && box.work.network !== data.network ? "0.25" : "";

  const send = (more) => {
    const saved = data.restored ? null : box.work;
    setStateValue("message", { session: data.session, saved, edits: editsAfter(data.acknowledged), ...more });
  };
  const store = () => {
    if (!data.restored) return;
    const work = { network: data.network, start: data.start, edits: editsAfter(data.acknowledged) };
    if (work.network === box.work?.network && work.start === box.work.start && !work.edits.length) {
      if (!box.work.edits?.length) return;
    }
    box.work = work;
    const wasFull = box.full;
    box.full = !save(work);
    if (box.full && !wasFull) send({ full: true });
  };
  box.onChange = () => {
    store();
    send();
  };
  box.edits = editsAfter(data.acknowledged - KEPT_EDITS);
  store();

  // A message can be dropped while the page switches or reconnects, so ask again until it is answered.
  clearInterval(box.retry);
  if (isNewSession) send();
  box.retry = setInterval(() => {
    if (!data.restored || editsAfter(data.acknowledged).length) send({ attempt: Date.now() });
  }, 3000);
}

// Edits on their way to Python. They live on globalThis, so a page switch cannot strand them.

export function outbox() {
  globalThis.queuescopeOutbox ??= { edits: [], last: 0, onChange: () => {} };
  return globalThis.queuescopeOutbox;
}

export function submit(edit) {
  const box = outbox();
  box.edits.push({ ...edit, number: ++box.last });
  box.onChange();
}

export function editsAfter(acknowledged) {
  return outbox().edits.filter((edit) => edit.number > acknowledged);
}

// Changes go in their order, and each is sent until it arrives. This browser keeps them meanwhile.

import { forAllTabs, freshName, keptByAnyTab } from "./memory.js";
import { post, tab } from "./server.js";

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [500, 5000];

export class Outbox {
  // Why what is waiting has not gone, if it was tried.
  fault = "";
  #isSending = false;
  #wake = () => {};
  #emptied = Promise.resolve();

  // `onAnswer` and `onRefusal` hear what came of each, and `onChange` that anything has.
  constructor(path, listeners) {
    Object.assign(this, { path, ...listeners });
    this.waiting = keptByAnyTab(`${path}-`);
    addEventListener("online", () => this.#wake());
    addEventListener("beforeunload", (event) => {
      if (this.waiting.some(({ files }) => files || this.fault)) event.preventDefault();
    });
  }

  add(body) {
    const item = { body: { ...body, id: freshName() }, tab };
    forAllTabs(`${this.path}-${item.body.id}`, item);
    this.waiting.push(item);
    return this.send();
  }

  // Files are too large to keep across a reload.
  addFiles(files) {
    files.set("id", freshName());
    this.waiting.push({ files });
    return this.send();
  }

  // It resolves once nothing is waiting.
  send() {
    if (!this.#isSending) this.#emptied = this.#sendAll();
    this.onChange();
    return this.#emptied;
  }

  async #sendAll() {
    this.#isSending = true;
    for (let pause = FIRST_PAUSE_MS; this.waiting.length; ) {
      const { body, files, tab: from } = this.waiting[0];
      const [answer, error] = await post(files ? "files" : this.path, files ?? body, {}, from).then(
        (value) => [value, null],
        (reason) => [null, reason],
      );
      this.fault = error?.isPassing ? error.message : "";
      if (this.fault) {
        this.onChange();
        await new Promise((resume) => setTimeout((this.#wake = resume), pause));
        pause = Math.min(2 * pause, LONGEST_PAUSE_MS);
        continue;
      }
      this.waiting.shift();
      if (body) forAllTabs(`${this.path}-${body.id}`, null);
      try {
        await (error ? this.onRefusal(error.message) : this.onAnswer(answer));
      } catch (slip) {
        reportError(slip); // the rest must still go
      }
      this.onChange();
    }
    this.#isSending = false;
  }
}

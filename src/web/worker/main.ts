// The worker's entry point: questions in, replies out.
import type { ToWorker } from "../questions.ts";
import { Answerer } from "./answerer.ts";
import { callerFor } from "./api.ts";

let answerer: Answerer | undefined;
let current = new AbortController();

self.addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  if ("site" in data) {
    answerer = new Answerer(
      data.site,
      callerFor(data.base, () => current.signal),
    );
    return;
  }
  current.abort();
  current = new AbortController();
  const { signal } = current;
  void answerer?.answer(data.question, (reply) => self.postMessage({ ...reply, id: data.id }, {}), signal);
});

import { HttpError } from "./http-error.ts";

/** Runs one piece of work at a time, in order of arrival. */
export class Queue {
  readonly #room: number;
  readonly #waiting = new Set<() => void>();
  #isBusy = false;

  constructor(room: number) {
    this.#room = room;
  }

  /** Work that is aborted while it waits gives up its place and never starts. */
  async run<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
    signal.throwIfAborted();
    if (this.#isBusy) await this.#turn(signal);
    this.#isBusy = true;
    try {
      return await work();
    } finally {
      const [next] = this.#waiting;
      this.#isBusy = this.#waiting.delete(next);
      next?.();
    }
  }

  #turn(signal: AbortSignal): Promise<void> {
    if (this.#waiting.size >= this.#room)
      throw new HttpError(503, "too many requests are waiting", "Try again in a moment.");
    return new Promise((resolve, reject) => {
      this.#waiting.add(resolve);
      signal.addEventListener("abort", () => this.#waiting.delete(resolve) && reject(signal.reason));
    });
  }
}

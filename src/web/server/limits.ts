/** What one request may take. Times are in milliseconds. */
export interface Limits {
  readonly bodyBytes: number;
  readonly headersMs: number;
  /** From a request's first byte to its last. */
  readonly receivingMs: number;
  /** From then to the reply, with any wait in the queue. */
  readonly workMs: number;
  /** Requests of one kind that may wait behind the one in hand. */
  readonly queue: number;
  readonly connections: number;
}

const [LEAST_WORK_MS, MOST_WORK_MS] = [5000, 600_000];

/** `timeout` is each statement's. A request has time for one that is stopped, and for the rest of its work. */
export const limitsFor = (timeout: number): Limits => ({
  bodyBytes: 256 * 1024,
  headersMs: 5000,
  receivingMs: 10_000,
  workMs: Math.min(MOST_WORK_MS, Math.max(LEAST_WORK_MS, 2 * (timeout || Infinity))),
  queue: 8,
  connections: 256,
});

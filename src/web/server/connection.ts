import { CountCache } from "../../engines/count-cache.ts";
import { type Session, StatementError, TimeoutError } from "../../engines/session.ts";
import { openSession, type SessionOptions } from "../../engines/source.ts";

/**
 * A read-only session for one request at a time. Closing is the only way to stop a statement, so it is opened
 * again when it is next needed, as it is after the database has failed.
 */
export class Connection {
  readonly #source: string;
  readonly #options: SessionOptions;
  #session: Promise<Session> | undefined;
  #cache: CountCache | undefined;

  constructor(source: string, options: SessionOptions) {
    this.#source = source;
    this.#options = options;
  }

  /** If `signal` aborts meanwhile, the statement is stopped and the signal's reason is thrown. */
  async use<T>(work: (session: Session) => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    let abort!: () => void;
    const aborted = new Promise<never>((_, reject) => (abort = () => reject(signal?.reason)));
    signal?.addEventListener("abort", abort);
    try {
      this.#session ??= openSession(this.#source, this.#options);
      const session = await Promise.race([this.#session, aborted]);
      return await Promise.race([work(session), aborted]);
    } catch (error) {
      if (!isOfStatement(error)) this.close();
      throw error;
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  /** The counts of the data as it is now. */
  cache(signal?: AbortSignal): Promise<CountCache> {
    return this.use(async (session) => {
      if (this.#cache && (await this.#cache.isCurrent())) return this.#cache;
      return (this.#cache = await CountCache.open(this.#source, session, this.#options));
    }, signal);
  }

  close(): void {
    this.#session?.then(
      (session) => session.close(),
      () => {},
    );
    this.#session = this.#cache = undefined;
  }
}

/** Whether an error is one statement's own, and leaves the session usable. */
export const isOfStatement = (error: unknown): error is TimeoutError | StatementError =>
  error instanceof TimeoutError || error instanceof StatementError;

import type { Dialect, Result, Session } from "./session.ts";

/** Several sessions of one database as one, which runs that many statements at a time. */
export class SessionPool implements Session {
  readonly dialect: Dialect;
  readonly timeout: number;
  readonly concurrency: number;
  readonly #open: () => Promise<Session>;
  readonly #opened: Session[];
  /** A session, or room for one that is opened when it is needed. The last is the next to be used. */
  readonly #idle: (Session | undefined)[];
  readonly #waiting: (() => void)[] = [];

  constructor(first: Session, concurrency: number, open: () => Promise<Session>) {
    this.dialect = first.dialect;
    this.timeout = first.timeout;
    this.concurrency = concurrency;
    this.#open = open;
    this.#opened = [first];
    this.#idle = [...Array.from({ length: concurrency - 1 }, () => undefined), first];
  }

  async run(sql: string, keepRows?: boolean): Promise<Result> {
    while (this.#idle.length === 0) await new Promise<void>((wake) => this.#waiting.push(wake));
    let session = this.#idle.pop();
    try {
      if (!session) this.#opened.push((session = await this.#open()));
      return await session.run(sql, keepRows);
    } finally {
      this.#idle.push(session);
      this.#waiting.shift()?.();
    }
  }

  close(): void {
    for (const session of this.#opened) session.close();
  }
}

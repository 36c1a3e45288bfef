import { PlanlabError } from "../../errors.ts";

/** A refusal, in words that a page may see: they name no path, address or password. */
export class HttpError extends PlanlabError {
  readonly status: number;

  constructor(status: number, message: string, hint?: string) {
    super(message, hint);
    this.status = status;
  }
}

/** For work whose errors can speak only of the request and the catalog, which the page has already. */
export function asBadRequest<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof PlanlabError ? new HttpError(400, error.message, error.hint) : error;
  }
}

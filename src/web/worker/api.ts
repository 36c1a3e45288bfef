// The calls to the server of `planlab ui`. An exported site makes none.
import { PlanlabError } from "../../errors.ts";
import type { ErrorReply } from "../site.ts";

export type Call = <T>(endpoint: "counts" | "points", body: object) => Promise<T>;

/** `signal` gives that of the question in hand, so that the server stops work that nobody waits for. */
export const callerFor =
  (base: string, signal: () => AbortSignal): Call =>
  async <T>(endpoint: string, body: object) => {
    const request = {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    };
    let [isOk, reply]: [boolean, unknown] = [
      false,
      { error: "it does not answer, so planlab ui may have been stopped" },
    ];
    try {
      const response = await fetch(new URL(`api/${endpoint}`, base), { ...request, signal: signal() });
      [isOk, reply] = [response.ok, await response.json()];
    } catch {
      // Each browser has its own words for a lost connection, and none of them helps.
    }
    if (isOk) return reply as T;
    throw new PlanlabError((reply as ErrorReply).error, (reply as ErrorReply).hint);
  };

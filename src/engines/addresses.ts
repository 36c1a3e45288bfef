// A server's address may hold a password, so no message repeats one, or anything that might be one.
import { existsSync } from "node:fs";
import { PlanlabError } from "../errors.ts";

const URL_FORM = /^\s*postgres(ql)?:\/\//i;
const KEYWORD_FORM = /^\s*(host|hostaddr|port|dbname|user|password|sslmode|service)\s*=/;

/** Another scheme, a mistyped one, `user:password@host`, or a password among other settings. */
const NEAR_MISS =
  /^\s*['"]?([\w+.:-]{2,}:\/|\S*:\S*@|(?!select )\w+( \w+)?=[^]*\b(password|pwd)\s*=|\S*(password|pwd)=)/i;

/** Whether a source is a PostgreSQL server, in either of libpq's forms. */
export const isServer = (source: string): boolean =>
  URL_FORM.test(source) || (KEYWORD_FORM.test(source) && !existsSync(source));

export const isUrl = (address: string): boolean => URL_FORM.test(address);

export const mayBeAddress = (text: string): boolean =>
  isServer(text) || (NEAR_MISS.test(text) && !existsSync(text));

/** For a place that takes a file. */
export function rejectAddress(path: string): void {
  if (!mayBeAddress(path)) return;
  throw isServer(path)
    ? new PlanlabError(
        "a server's address was given where it does not belong",
        "A server's address goes after --db, as one argument. `load` writes only to an SQLite file.",
      )
    : new PlanlabError(
        "what looks like an address is neither a file nor a PostgreSQL address",
        "Write postgres://user@host:5432/database after --db. It is not shown here, since it may hold a password.",
      );
}

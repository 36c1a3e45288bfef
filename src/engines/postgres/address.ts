// Where a server is, from libpq's two forms of address and its PG* variables. No error quotes the address.
import { userInfo } from "node:os";
import { PlanlabError } from "../../errors.ts";
import { isUrl } from "../addresses.ts";

/** The keywords that planlab takes, and the variable that each falls back on. */
const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  channel_binding: "PGCHANNELBINDING",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
};
type Keyword = keyof typeof VARIABLES;

const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;

export interface Address extends Partial<Record<Exclude<Keyword, "port">, string>> {
  /** A name, an IP address, or the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
  readonly dbname: string;
  readonly user: string;
  readonly sslmode: (typeof SSL_MODES)[number];
}

const ENCODING_HINT =
  "Write postgres://user:password@host:5432/database, with any / ? # @ & or % in the password percent-encoded, " +
  "or leave the password to PGPASSWORD.";

const invalid = (reason: string, hint = ENCODING_HINT) =>
  new PlanlabError(`the server's address ${reason}`, hint);

const URL_PARTS =
  /^\w+:\/\/(?:([^:/?]*)(?::([^/?]*))?@)?(\[[^\]]*\]|[^:/?@]*)(?::([^/?@]*))?(?:\/([^?@]*))?(?:\?(.*))?$/s;

function urlPairs(url: string): [string, string][] {
  const match = URL_PARTS.exec(url.trim());
  if (!match) throw invalid("is not valid");
  const [, user, password, host, port, dbname, query = ""] = match;
  const parts = Object.entries({ user, password, host: host.replace(/^\[(.*)\]$/, "$1"), port, dbname });
  const settings = query.split("&").map((pair) => (pair === "" ? [] : pair.split(/=(.*)/s)));
  try {
    return [...parts, ...settings].flatMap(([key, value]): [string, string][] =>
      key === undefined || (key in VARIABLES && !value) ? [] : [[key, decodeURIComponent(value ?? "")]],
    );
  } catch {
    throw invalid("has a % that encodes nothing");
  }
}

function keywordPairs(text: string): [string, string][] {
  const matches = [
    ...text.trim().matchAll(/(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)*))(?:\s+|$)/gsy),
  ];
  if (matches.map(([whole]) => whole).join("") !== text.trim())
    throw invalid(
      "is not valid",
      "Write keyword=value pairs, with single quotes around a value that has a space.",
    );
  return matches.map(([, key, quoted, bare]) => [key, (quoted ?? bare).replaceAll(/\\(.)/gs, "$1")]);
}

export function parseAddress(text: string, env = process.env): Address {
  const given = new Map(isUrl(text) ? urlPairs(text) : keywordPairs(text));
  // Prisma adds these to its addresses. They are not the server's.
  for (const key of ["schema", "connection_limit", "pool_timeout", "pgbouncer"]) given.delete(key);
  // An unknown keyword may be the rest of a password that was not encoded.
  if ([...given.keys()].some((key) => !Object.hasOwn(VARIABLES, key)))
    throw invalid(
      "has a setting that planlab does not take",
      `It takes ${Object.keys(VARIABLES).join(", ")}.`,
    );
  const values: Partial<Record<Keyword, string>> = Object.fromEntries(
    Object.entries(VARIABLES).map(([key, variable]) => [key, given.get(key) || env[variable] || undefined]),
  );
  if (env.PGSERVICE && !values.host && !values.hostaddr)
    throw new PlanlabError(
      "PGSERVICE is not supported",
      "Give the host, port, user and database in the address.",
    );
  const {
    host = values.hostaddr ?? "localhost",
    port = "5432",
    user = userInfo().username,
    dbname = user,
  } = values;
  if (host.includes(",") || port.includes(",")) throw invalid("names several hosts", "Name one.");
  if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65_535) throw invalid("has no valid port");
  const sslmode = SSL_MODES.find((mode) => mode === (values.sslmode ?? "prefer"));
  if (!sslmode) throw invalid("has no valid sslmode", `Choose from: ${SSL_MODES.join(", ")}.`);
  return { ...values, host, port: Number(port), user, dbname, sslmode };
}

/** For messages and the cache. It has no password. */
export const describeAddress = ({ host, hostaddr = host, port, user, dbname }: Address): string =>
  `${user}@${hostaddr}:${port}/${dbname}`;

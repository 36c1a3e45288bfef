// Opens a connection as libpq would, and says plainly why one could not be opened.
import { createRequire } from "node:module";
import { connect as openSocket } from "node:net";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import { type ClientConfig, Client as PgClient } from "pg";
import { messageOf, PlanlabError } from "../../errors.ts";
import { readText } from "../files.ts";
import { type Address, describeAddress } from "./address.ts";

const CONNECT_SECONDS = 10;
const CANCEL_REQUEST = 80_877_102;
const CANCEL_MS = 2000;

/** What `pg` has and its types leave out. */
export interface Client extends PgClient {
  readonly processID: number;
  readonly secretKey: number;
  ref(): void;
  unref(): void;
}

const isSocketFolder = ({ host, hostaddr = host }: Address): boolean => hostaddr.startsWith("/");

function tlsOptions({ host, sslmode, sslrootcert, sslcert, sslkey }: Address): ConnectionOptions {
  const [ca, cert, key] = [sslrootcert === "system" ? undefined : sslrootcert, sslcert, sslkey].map(
    (path) => path && readText(path),
  );
  const checksName = sslmode === "verify-full" || sslrootcert === "system";
  const rejectUnauthorized = checksName || sslmode === "verify-ca" || (sslmode === "require" && Boolean(ca));
  return {
    ca,
    cert,
    key,
    host,
    rejectUnauthorized,
    ...(!checksName && { checkServerIdentity: () => undefined }),
  };
}

/** Asked for only if the server wants one. `pgpass` reads ~/.pgpass, or the file that PGPASSFILE names. */
async function passwordFor({ host, port, dbname, user, password }: Address): Promise<string> {
  const lookUp = createRequire(import.meta.url)("pgpass") as (
    of: object,
    done: (found?: string) => void,
  ) => void;
  const found =
    password ??
    (await new Promise<string | undefined>((done) => lookUp({ host, port, database: dbname, user }, done)));
  if (found) return found;
  throw Object.assign(new Error("the server asks for a password, and none was given"), { code: "28P01" });
}

async function connectOnce(address: Address, ssl: ConnectionOptions | false): Promise<Client> {
  const client = new PgClient({
    host: address.hostaddr ?? address.host,
    port: address.port,
    database: address.dbname,
    user: address.user,
    password: () => passwordFor(address),
    options: address.options,
    application_name: address.application_name ?? "planlab",
    connectionTimeoutMillis: 1000 * (Number(address.connect_timeout ?? CONNECT_SECONDS) || 0),
    keepAlive: true,
    enableChannelBinding: address.channel_binding !== "disable",
    ssl,
  } as ClientConfig);
  // A connection that breaks while idle fails the next statement.
  client.on("error", () => undefined);
  try {
    await client.connect();
    return client as Client;
  } catch (error) {
    void client.end();
    throw error;
  }
}

export async function connect(address: Address): Promise<Client> {
  const usesTls = address.sslmode !== "disable" && !isSocketFolder(address);
  const tls = usesTls && tlsOptions(address);
  try {
    return await connectOnce(address, tls).catch((error: unknown) => {
      const mayFallBack = usesTls && (address.sslmode === "prefer" || address.sslmode === "allow");
      if (mayFallBack && /does not support SSL|pg_hba\.conf/.test(messageOf(error)))
        return connectOnce(address, false);
      throw error;
    });
  } catch (error) {
    const { code = "" } = error as { code?: string };
    const [reason = messageOf(error), hint] =
      FAILURES[messageOf(error) === "timeout expired" ? "ETIMEDOUT" : code] ?? [];
    // A new error, and not one with a cause: pg's may hold its settings.
    throw new PlanlabError(`cannot connect to PostgreSQL at ${describeAddress(address)}: ${reason}`, hint);
  }
}

const REACH_HINT = "Check the host and port, and that the server is running and listens there.";

/** For an error's code, the reason to give in place of its own message, and what to try. */
const FAILURES: Readonly<Record<string, readonly [string | undefined, string]>> = {
  ECONNREFUSED: ["the connection was refused", REACH_HINT],
  ENOENT: ["there is no socket in that folder", REACH_HINT],
  ETIMEDOUT: ["it did not answer in time", REACH_HINT],
  ENOTFOUND: ["the host's name is not known", REACH_HINT],
  "28P01": [undefined, "Give the password in PGPASSWORD, in ~/.pgpass or in the address."],
  "28000": [undefined, "Check the user's name, and that pg_hba.conf lets it in from here."],
  "3D000": [undefined, "Name the database at the end of the address, or in PGDATABASE."],
  "42501": [undefined, "Grant the user CONNECT on the database."],
};

/** Asks the server to stop the client's statement, by the protocol's own request on a second socket. */
export function cancel(address: Address, { processID, secretKey }: Client): Promise<void> {
  const { host, hostaddr = host, port } = address;
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST, processID, secretKey].forEach((word, i) =>
    request.writeInt32BE(word, 4 * i),
  );
  return new Promise((done) => {
    const socket = isSocketFolder(address)
      ? openSocket(join(hostaddr, `.s.PGSQL.${port}`))
      : openSocket(port, hostaddr);
    socket.setTimeout(CANCEL_MS, () => socket.destroy());
    socket.on("error", () => undefined).on("close", () => done());
    socket.resume().write(request);
  });
}

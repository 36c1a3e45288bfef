// A throwaway PostgreSQL on loopback. PG_BINDIR names its programs, if they are not where Debian puts them.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

const DEBIAN = "/usr/lib/postgresql";

const installed = (existsSync(DEBIAN) ? readdirSync(DEBIAN) : [])
  .toSorted((a, b) => b - a)
  .map((version) => join(DEBIAN, version, "bin"));
const bin = process.env.PG_BINDIR ?? installed.find((folder) => existsSync(join(folder, "initdb")));

export const hasServer = bin !== undefined;
export const NO_SERVER = "PostgreSQL is not installed: install it, or set PG_BINDIR";

/** This process's variables without the PG* ones, which could point a client elsewhere. */
export const plainEnv = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("PG")));

/** A loopback port that was free a moment ago, and that nothing listens on. */
export async function freePort() {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const { port } = listener.address();
  await once(listener.close(), "close");
  return port;
}

/** PostgreSQL refuses to run as root. */
function owner() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, "nobody"])));
  return { uid, gid };
}

/**
 * Its superuser, `admin`, needs no password, and every other role does. It is stopped, and its folder
 * removed, by `stop` or when this process ends. `settings` are more lines for postgresql.conf.
 */
export async function startServer(settings = []) {
  if (!hasServer) throw new Error(NO_SERVER);
  const user = owner();
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), "planlab-server-"));
  const data = join(folder, "data");
  const env = plainEnv();
  const run = (program, args, options) =>
    execFileSync(join(bin, program), args, {
      cwd: folder,
      env,
      encoding: "utf8",
      maxBuffer: 2 ** 28,
      ...options,
    });
  const stop = () => {
    process.off("exit", stop);
    if (existsSync(join(data, "postmaster.pid")))
      run("pg_ctl", ["stop", "-D", data, "-m", "immediate"], user);
    rmSync(folder, { recursive: true, force: true });
  };
  process.on("exit", stop);
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => process.exit(130));

  if (user.uid) chownSync(folder, user.uid, user.gid);
  run("initdb", ["-D", data, "-U", "admin", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"], user);
  writeFileSync(
    join(data, "pg_hba.conf"),
    "host all admin 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n",
  );
  const own = [
    "listen_addresses='127.0.0.1'",
    `port=${port}`,
    "unix_socket_directories=''",
    "fsync=off",
    "autovacuum=off",
  ];
  appendFileSync(join(data, "postgresql.conf"), `${[...own, ...settings].join("\n")}\n`);
  run("pg_ctl", ["start", "-w", "-D", data, "-l", join(folder, "log")], user);

  const url = (database, login = "admin") => `postgres://${login}@127.0.0.1:${port}/${database}`;
  /** Runs a script in a new session, and gives its output. */
  const psql = (database, input) =>
    run("psql", ["-XqAt", "-v", "ON_ERROR_STOP=1", url(database)], { input, stdio: "pipe" });
  return { folder, env, port, url, psql, run, stop, version: psql("postgres", "SHOW server_version").trim() };
}

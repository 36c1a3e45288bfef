// HTTP on loopback: a fixed list of files, held in memory, and some JSON endpoints.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { messageOf, PlanlabError } from "../../errors.ts";
import type { ErrorReply } from "../site.ts";
import { checkHost, checkOrigin, readJson, SAFE_HEADERS } from "./guards.ts";
import { HttpError } from "./http-error.ts";
import type { Limits } from "./limits.ts";
import { Queue } from "./queue.ts";

export const PAGE = "index.html";

/** It must end soon after `signal` aborts, which it does when the request is dropped or out of time. */
export type Endpoint = (body: unknown, signal: AbortSignal) => Promise<unknown>;

export interface Served {
  readonly files: ReadonlyMap<string, string>;
  readonly endpoints: ReadonlyMap<string, Endpoint>;
  readonly limits: Limits;
  /** Hears any error but an `HttpError`. The page is told only that there was one. */
  readonly onError: (error: unknown) => void;
}

export interface Listening {
  readonly port: number;
  /** Drops every request. */
  close(): void;
}

/** Long, so that it is the client that closes an idle connection, and no request is sent on one that has gone. */
const IDLE_MS = 600_000;

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".txt": "text/plain",
};

function send(response: ServerResponse, status: number, type: string, text: string): void {
  const content = { "Content-Type": `${type}; charset=utf-8`, "Content-Length": Buffer.byteLength(text) };
  response.writeHead(status, { ...SAFE_HEADERS, ...content }).end(text);
}

const sendJson = (response: ServerResponse, status: number, value: unknown) =>
  send(response, status, "application/json", JSON.stringify(value));

function handlerFor({ files, endpoints, limits, onError }: Served) {
  const queues = new Map(Array.from(endpoints.values(), (endpoint) => [endpoint, new Queue(limits.queue)]));

  async function call(endpoint: Endpoint, body: unknown, response: ServerResponse): Promise<unknown> {
    const controller = new AbortController();
    const { signal } = controller;
    const stop = (message: string, hint?: string) => controller.abort(new HttpError(503, message, hint));
    const late = `the request passed its time limit of ${limits.workMs} ms`;
    const timer = setTimeout(stop, limits.workMs, late, "A longer --timeout raises it.");
    const drop = () => stop("the request was dropped");
    response.once("close", drop);
    if (response.destroyed) drop();
    try {
      return await queues.get(endpoint)?.run(() => endpoint(body, signal), signal);
    } finally {
      clearTimeout(timer);
      response.off("close", drop);
    }
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    // A name is only ever a key: it is not decoded, and never reaches the file system.
    const [path] = `${request.url}`.split("?");
    const name = path === "/" ? PAGE : path.slice(1);
    checkHost(request);
    checkOrigin(request, name === PAGE);
    const [file, endpoint] = [files.get(name), endpoints.get(name)];
    if (file === undefined && !endpoint) throw new HttpError(404, "there is nothing at this address");
    const methods = endpoint ? ["POST"] : ["GET", "HEAD"];
    if (!methods.includes(`${request.method}`)) {
      response.setHeader("Allow", methods.join(", "));
      throw new HttpError(405, `this address takes ${methods.join(" or ")}`);
    }
    if (!endpoint) return send(response, 200, TYPES[extname(name)], `${file}`);
    sendJson(response, 200, await call(endpoint, await readJson(request, limits.bodyBytes), response));
  }

  function refuse(error: unknown, request: IncomingMessage, response: ServerResponse): void {
    if (request.socket.destroyed) return;
    if (!(error instanceof HttpError)) onError(error);
    const { status, message, hint } =
      error instanceof HttpError
        ? error
        : new HttpError(
            500,
            error instanceof PlanlabError ? "the database could not be read" : "planlab failed",
            "The terminal that runs `planlab ui` says why.",
          );
    // The rest of a body that was refused is not worth reading.
    if (!request.complete) response.setHeader("Connection", "close");
    sendJson(response, status, { error: message, hint } satisfies ErrorReply);
  }

  return (request: IncomingMessage, response: ServerResponse) =>
    void answer(request, response).catch((error) => refuse(error, request, response));
}

/** Listens on the first of `ports` that is free. Port 0 is any. */
export async function listen(served: Served, ports: readonly number[]): Promise<Listening> {
  const { headersMs, receivingMs, connections } = served.limits;
  const options = {
    headersTimeout: headersMs,
    requestTimeout: receivingMs,
    connectionsCheckingInterval: headersMs / 5,
  };
  const server = createServer(options, handlerFor(served));
  server.maxConnections = connections;
  server.keepAliveTimeout = IDLE_MS;
  await bind(server, ports);
  server.on("error", served.onError);
  return { port: (server.address() as AddressInfo).port, close: () => server.close().closeAllConnections() };
}

async function bind(server: Server, [port, ...others]: readonly number[]): Promise<void> {
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (error) {
    if (others.length > 0) return bind(server, others);
    const reasons: Record<string, string> = { EADDRINUSE: "it is taken", EACCES: "permission denied" };
    throw new PlanlabError(
      `cannot listen on port ${port}: ${reasons[`${(error as { code?: string }).code}`] ?? messageOf(error)}`,
      "Choose another with --port. Port 0 is any that is free.",
    );
  }
}

// Any page that the user has open can send requests to loopback. These checks let only the playground's own through.
import type { IncomingMessage } from "node:http";
import { HttpError } from "./http-error.ts";

export const CONTENT_POLICY =
  "default-src 'none'; script-src 'self'; worker-src blob:; style-src 'self' 'unsafe-inline'; img-src data:; connect-src 'self'";

/** On every reply. No-store, since another database may be served on the same port tomorrow. */
export const SAFE_HEADERS = {
  "Content-Security-Policy": CONTENT_POLICY,
  "X-Content-Type-Options": "nosniff",
  "X-Frame-Options": "DENY",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Referrer-Policy": "same-origin",
  "Cache-Control": "no-store",
};

const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];

/** Another site's name that resolves to loopback would make its pages the server's own origin. */
export function checkHost({ headers, headersDistinct, socket }: IncomingMessage): void {
  const port = socket.localPort;
  const hosts = LOOPBACK_NAMES.flatMap((name) => [`${name}:${port}`, ...(port === 80 ? [name] : [])]);
  if (headersDistinct.host?.length !== 1 || !hosts.includes(`${headers.host}`.toLowerCase()))
    throw new HttpError(
      403,
      "this server answers only under a name of loopback",
      `Open http://127.0.0.1:${port}/.`,
    );
}

/** `isPage`: another site may link to it, though it may not fetch or frame it. */
export function checkOrigin({ headers, method }: IncomingMessage, isPage: boolean): void {
  const { origin, host = "", "sec-fetch-site": site = "none" } = headers;
  const isLink =
    isPage &&
    method === "GET" &&
    headers["sec-fetch-mode"] === "navigate" &&
    headers["sec-fetch-dest"] === "document";
  const isOwnOrigin = origin === undefined || origin === `http://${host.toLowerCase()}`;
  if (!isOwnOrigin || !(isLink || site === "none" || site === "same-origin"))
    throw new HttpError(403, "this server answers only its own page");
}

/** A browser sends JSON to another origin only with that origin's consent, which this server never gives. */
export async function readJson(request: IncomingMessage, mostBytes: number): Promise<unknown> {
  if (!/^application\/json\s*(;\s*charset="?utf-8"?\s*)?$/i.test(request.headers["content-type"] ?? ""))
    throw new HttpError(415, "the body must be application/json");
  const tooLarge = new HttpError(413, `the request is larger than ${mostBytes} bytes`);
  if (Number(request.headers["content-length"]) > mostBytes) throw tooLarge;
  const chunks: Buffer[] = [];
  let size = 0;
  // The socket must outlive a refusal, to carry it.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    if ((size += chunk.length) > mostBytes) throw tooLarge;
    chunks.push(chunk);
  }
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(Buffer.concat(chunks)));
  } catch {
    throw new HttpError(400, "the body is not valid JSON");
  }
}

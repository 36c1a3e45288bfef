import type { Catalog } from "../../catalog/catalog.ts";
import type { Reporter } from "../../engines/reporter.ts";
import type { Site } from "../site.ts";
import { Connection } from "./connection.ts";
import { CountsEndpoint } from "./counts-endpoint.ts";
import { type Endpoint, listen, type Listening } from "./http-server.ts";
import { limitsFor } from "./limits.ts";
import { pointsEndpoint } from "./points-endpoint.ts";
import { countsRequest } from "./requests.ts";
import { siteFiles } from "./site-files.ts";

export interface ServeOptions extends Reporter {
  /** Left out where there is no database. */
  readonly source?: string;
  /** For each statement, in milliseconds. */
  readonly timeout: number;
  readonly assets: ReadonlyMap<string, string>;
  /** In order of preference. */
  readonly ports: readonly number[];
  readonly onError: (error: unknown) => void;
}

/** Serves a playground on loopback. `catalog` is the site's. A database that cannot be opened is an error now. */
export async function serve(offline: Site, catalog: Catalog, options: ServeOptions): Promise<Listening> {
  const { source, timeout, assets, ports, onError } = options;
  const listenFor = (site: Site, endpoints: Map<string, Endpoint>) =>
    listen({ files: siteFiles(site, assets), endpoints, limits: limitsFor(timeout), onError }, ports);
  if (source === undefined) return listenFor(offline, new Map());

  // One each, so that a slow count does not hold up a picture.
  const [forCounts, forPoints] = [new Connection(source, options), new Connection(source, options)];
  const dialect = await forCounts.use(async (session) => session.dialect);
  const counts = new CountsEndpoint(forCounts, { catalog: offline.catalog, dialect, timeout });
  try {
    await counts.start();
    const { port, close } = await listenFor(
      { ...offline, database: { dialect, isLive: true, counts: {} } },
      new Map([
        ["api/counts", (body, signal) => counts.answer(countsRequest(body), signal)],
        ["api/points", pointsEndpoint(catalog, forPoints)],
      ]),
    );
    return {
      port,
      close() {
        close();
        counts.close();
        forPoints.close();
      },
    };
  } catch (error) {
    counts.close();
    throw error;
  }
}

// `POST api/points`: a sample of two columns, to draw beneath a synopsis.
import { type Catalog, qualifiedName } from "../../catalog/catalog.ts";
import { samplePairs } from "../../engines/sample-pairs.ts";
import { didYouMean } from "../../errors.ts";
import { shownColumn } from "../../explain/synopsis-view/columns.ts";
import { type Connection, isOfStatement } from "./connection.ts";
import { asBadRequest, HttpError } from "./http-error.ts";
import type { Endpoint } from "./http-server.ts";
import { pointsRequest } from "./requests.ts";

export const pointsEndpoint =
  ({ tables }: Catalog, connection: Connection): Endpoint =>
  async (body, signal) => {
    const { table: name, x, y } = pointsRequest(body);
    const table = tables.find((each) => qualifiedName(each) === name);
    if (!table)
      throw new HttpError(400, `there is no table "${name}"`, didYouMean(name, tables.map(qualifiedName)));
    asBadRequest(() => [x, y].map((column) => shownColumn(table, column)));
    try {
      return { points: await connection.use((session) => samplePairs(session, table, x, y), signal) };
    } catch (error) {
      throw isOfStatement(error) ? new HttpError(503, error.message, error.hint) : error;
    }
  };

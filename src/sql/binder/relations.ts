// What a name in FROM stands for: a WITH query, a table or a view.
import type { Table, View } from "../../catalog/catalog.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";
import { remember } from "../../math/remember.ts";
import { displayName } from "../keywords.ts";
import { parseQuery } from "../parser/parse.ts";
import { storedTokens } from "../parser/stored-sql.ts";
import type { Relation } from "../query.ts";
import { SqlError } from "../sql-error.ts";
import type { QuerySyntax } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import { type Environment, environmentOf } from "./context.ts";
import { derivedRelation } from "./derived.ts";
import { indexPredicatesOf } from "./index-predicates.ts";
import { bindQuery } from "./parts.ts";
import { inSchema, named, spell } from "./scope.ts";

const MOST_NESTED_VIEWS = 50;

/** `number` is the relation's place in its query. One that is not a WITH query has a `schema`. */
export function bindRelationName(
  path: readonly Token[],
  number: number,
  environment: Environment,
): { relation: Relation; schema?: string } {
  const [at] = path;
  for (const clause of path.length === 1 ? environment.withQueries : []) {
    const [common] = named(at, clause);
    if (common) return { relation: common.read(at, environment) };
  }
  const found = findInCatalog(path, environment.catalog);
  const relation =
    "sql" in found
      ? bindView(found, at, environment)
      : {
          table: found,
          alias: found.name,
          indexPredicates: indexPredicatesOf(found, number, environment.binder),
        };
  return { relation, schema: found.schema ?? "public" };
}

/** A bare name is looked for along the search path, and then in any one other schema. */
export function findInCatalog(
  path: readonly Token[],
  { tables, views = [], searchPath = ["public"] }: Environment["catalog"],
): Table | View {
  const name = path[path.length - 1];
  const all = [...tables, ...views];
  const within = (wanted: string) => all.filter(({ schema = "public" }) => schema === wanted);
  const qualified = (item: Table | View) =>
    `${displayName(item.schema ?? "public")}.${displayName(item.name)}`;
  const searched = path.length > 1 ? [inSchema(path, all)] : searchPath.map(within);
  const [first] = searched.flatMap((items) => named(name, items));
  if (first) return first;
  const elsewhere = named(name, all);
  if (path.length === 1 && elsewhere.length === 1) return elsewhere[0];
  const choices = elsewhere.map(qualified).join(" or ");
  if (path.length === 1 && choices)
    throw new SqlError(`relation "${name.value}" is ambiguous`, name, `Write ${choices}.`);
  const names = all.map((other) => other.name);
  const listed = `The tables are ${names.slice(0, 12).join(", ")}${names.length > 12 ? ", ..." : "."}`;
  const hint = choices ? `Did you mean ${choices}?` : (didYouMean(name.value, names) ?? listed);
  throw new SqlError(`relation "${spell(path)}" does not exist`, path[0], hint);
}

const definitions = new WeakMap<View, QuerySyntax>();

function bindView(view: View, at: Token, { binder, catalog, views }: Environment): Relation {
  if (views.includes(view)) {
    const cycle = [...views.slice(views.indexOf(view)), view].map(({ name }) => name).join(" -> ");
    throw new SqlError(`infinite recursion detected in view "${view.name}" (${cycle})`, at);
  }
  if (views.length >= MOST_NESTED_VIEWS)
    throw new SqlError(`views are nested over ${MOST_NESTED_VIEWS} deep`, at);
  try {
    const syntax = remember(definitions, view, () => parseQuery(storedTokens(view.sql)));
    const query = bindQuery(syntax, {
      ...environmentOf(binder, catalog),
      views: [...views, view],
      isStored: true,
    });
    const { columns = [] } = view;
    if (columns.length > query.outputs.length)
      throw new PlanlabError("it has more column names than columns");
    const outputs = query.outputs.map(({ name, expression }, i) => ({
      name: columns.at(i) ?? name,
      expression,
    }));
    return derivedRelation(view.name, outputs, { kind: "subquery", query });
  } catch (error) {
    // Only the outermost view is in the user's statement.
    if (!(error instanceof PlanlabError) || views.length > 0) throw error;
    const hint =
      error instanceof SqlError
        ? `The fault is in a view's definition, at ${error.excerpt.split("\n")[0]}`
        : error.hint;
    throw new SqlError(`view "${view.name}" cannot be planned: ${error.message}`, at, hint);
  }
}

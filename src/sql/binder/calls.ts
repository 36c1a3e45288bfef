import { collect, type Expression } from "../expression.ts";
import { callAggregate, callFunction, callWindow, kindOfFunction } from "../functions/call.ts";
import { SqlError } from "../sql-error.ts";
import type { SyntaxOf, WindowSyntax } from "../syntax.ts";
import { countedBy } from "./columns.ts";
import { callersOf, type Context, passIn, rowByRow } from "./context.ts";
import { bindSecondsBetween } from "./intervals.ts";
import { bindCondition, bindExpression } from "./parts.ts";
import { bindWindow } from "./windows.ts";

type Call = SyntaxOf<"call">;

/** SQLite's names, which its views and indexes may use. */
const SQLITE_NAMES = new Map([
  ["ifnull", "coalesce"],
  ["instr", "strpos"],
]);

export function bindCall(call: Call, context: Context): Expression {
  const { at, over, distinct, filter } = call;
  if (over) return bindWindowCall(call, over, context);
  const name = (context.environment.isStored && SQLITE_NAMES.get(call.name)) || call.name;
  const kind = kindOfFunction(name);
  if (kind === "aggregate") return bindAggregate(call, context);
  if (kind === "scalar" && (distinct || filter)) {
    throw new SqlError(
      `${distinct ? "DISTINCT" : "FILTER"} specified, but ${name} is not an aggregate function`,
      at,
    );
  }
  const seconds = bindSecondsBetween(call, context);
  if (seconds) return seconds;
  // The name is judged first, since a function that planlab lacks may take arguments that it lacks too.
  return callFunction(name, kind ? call.args.map((arg) => bindExpression(arg, context)) : [], at);
}

function bindArguments({ at, name, args, distinct }: Call, context: Context): Expression[] {
  if (name !== "count") return args.map((arg) => bindExpression(arg, context));
  if (args.length === 0)
    throw new SqlError("count(*) must be used to call a parameterless aggregate function", at);
  const [first] = args;
  if (first.kind === "star" && args.length === 1 && !distinct) return countedBy(first, context);
  return args.map((arg) => bindExpression(arg, context));
}

const bindFilter = ({ filter }: Call, context: Context): Expression | undefined =>
  filter && bindCondition(filter, rowByRow(context, "FILTER"), "FILTER");

function bindAggregate(call: Call, context: Context): Expression {
  const { at, name, distinct } = call;
  const callers = callersOf(context.environment);
  const caller = callers.at(0);
  const passedBefore = callers.map(({ passed }) => passed.length);
  const within: Context = {
    ...context,
    noAggregates: "aggregate function calls cannot be nested",
    noWindows: "aggregate function calls cannot contain window function calls",
  };
  const aggregate = callAggregate(
    name,
    bindArguments(call, within),
    { distinct, filter: bindFilter(call, context) },
    at,
  );
  if (caller && collect(aggregate, "column").length === 0 && collect(aggregate, "outer").length > 0) {
    // An aggregate of an outer query's columns belongs to that query, which passes its value in their place.
    callers.forEach(({ passed }, i) => passed.splice(passedBefore[i]));
    return passIn(caller, bindAggregate(call, caller.context));
  }
  if (context.noAggregates) throw new SqlError(context.noAggregates, at);
  context.level.hasAggregates = true;
  return aggregate;
}

function bindWindowCall(call: Call, over: WindowSyntax, context: Context): Expression {
  const { at, name } = call;
  if (context.noWindows) throw new SqlError(context.noWindows, at);
  if (call.distinct) throw new SqlError("DISTINCT is not implemented for window functions", at);
  const args = bindArguments(call, { ...context, noWindows: "window function calls cannot be nested" });
  return callWindow(name, args, { ...bindWindow(over, context), filter: bindFilter(call, context) }, at);
}

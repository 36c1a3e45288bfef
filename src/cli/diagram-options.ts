import { type Command, Option } from "commander";
import { commaList, integer, repeated } from "./arguments.ts";
import { COST_MODEL, COSTS, example, withPlanningOptions } from "./option-groups.ts";

export function addDiagramCommand(program: Command): void {
  const command = program
    .command("diagram")
    .description("draw plan and cost diagrams over two varying predicates")
    .argument(
      "[sql]",
      "a statement with two predicates such as `o.total :varies` (default: a template for the demo)",
    )
    .option("-f, --file <path>", "a file with the statement, or - for standard input", repeated)
    .option("--vary <column>", "vary a range on this column of an ordinary query; may be repeated", repeated)
    .option("--resolution <n>", "cells along each axis (default: 20)", integer)
    .addOption(
      new Option("--spacing <name>", "of the selectivities")
        .choices(["uniform", "exponential"])
        .default("uniform"),
    )
    .option("--analyze", "add the truly best plan, and each objective's regret")
    .option(
      "-o, --output <file>",
      "also write a .txt, .svg, .html, .json or .csv file; may be repeated",
      repeated,
    );
  withPlanningOptions(command, ["text", "svg", "html", "json", "csv"])
    .option("--jobs <n>", "threads that plan (default: the cores, up to 4, for a large grid)", integer)
    .option("--cost-model <name>", COST_MODEL)
    .option("--costs <file>", COSTS)
    .option(
      "--add-index <definition>",
      'plan as if it existed, such as "customers (age)"; may be repeated',
      repeated,
    )
    .option("--hide-index <name>", "plan as if it did not; may be repeated", repeated)
    .addHelpText(
      "after",
      example(
        'diagram -o diagram.html "SELECT * FROM orders o JOIN customers c ON c.id = o.customer_id WHERE o.total :varies AND c.age :varies"',
      ),
    )
    .action(async (sql, flags) => (await import("./diagram.ts")).runDiagram(sql, flags));

  // Here the shared option takes a list.
  const objective = command.options.find(({ long }) => long === "--objective") as Option;
  objective.flags = "--objective <a,b>";
  objective.description = "those to draw, of point, expected and p95, or all (default: point,expected)";
  objective.argParser(commaList);
}

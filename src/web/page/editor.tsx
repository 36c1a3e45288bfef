// The SQL editor. Its text is the state's, and an error is marked where the planner found it.
import { autocompletion, closeBrackets } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { PostgreSQL } from "@codemirror/lang-sql";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { Annotation, type EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import type { Fault, TableOutline } from "../questions.ts";
import { completionsFor } from "./completion.ts";

interface Props {
  readonly text: string;
  readonly tables: readonly TableOutline[];
  /** Of this very text. */
  readonly fault: Fault | undefined;
  readonly onEdit: (text: string) => void;
}

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.keyword, class: "sql-keyword" },
  { tag: [tags.string, tags.number, tags.bool, tags.null], class: "sql-value" },
  { tag: tags.comment, class: "sql-comment" },
]);

const fromState = Annotation.define<true>();

/** Marks the word or sign at which the fault starts, or the last one if the text ended too soon. */
function diagnosticOf({ doc }: EditorState, { message, hint, line, column }: Fault): Diagnostic[] {
  if (line === undefined || column === undefined || line > doc.lines) return [];
  const { from: start, text } = doc.line(line);
  // The planner counts code points, and the editor UTF-16 units.
  const before = Array.from(text)
    .slice(0, column - 1)
    .join("").length;
  const [word = ""] = /^(?:"[^"]*"?|'[^']*'?|[\p{L}\p{N}_$.]+|\S)/u.exec(text.slice(before)) ?? [];
  const [last = ""] = (word ? undefined : /\S+\s*$/.exec(text.slice(0, before))) ?? [];
  const at = start + before;
  return [
    {
      from: at - last.length,
      to: at + word.length,
      severity: "error",
      message: [message, hint].filter(Boolean).join(". "),
    },
  ];
}

export function Editor({ text, tables, fault, onEdit }: Props) {
  const host = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView | null>(null);
  const listener = useRef(onEdit);
  listener.current = onEdit;

  useLayoutEffect(() => {
    const view = new EditorView({
      parent: host.current ?? undefined,
      doc: text,
      extensions: [
        lineNumbers(),
        history(),
        bracketMatching(),
        closeBrackets(),
        // Enter starts a new line unless a completion was picked with the arrows.
        autocompletion({ selectOnOpen: false, icons: false, override: completionsFor(tables) }),
        PostgreSQL,
        syntaxHighlighting(HIGHLIGHTS),
        placeholder("SELECT …"),
        EditorView.lineWrapping,
        // Tab is left to the browser, so that it leaves the editor.
        keymap.of([...defaultKeymap, ...historyKeymap]),
        EditorView.contentAttributes.of({ "aria-label": "SQL", "aria-describedby": "fault" }),
        EditorView.updateListener.of(({ docChanged, transactions, state }) => {
          if (docChanged && !transactions.some((each) => each.annotation(fromState)))
            listener.current(state.doc.toString());
        }),
      ],
    });
    editor.current = view;
    return () => view.destroy();
  }, [tables]);

  useLayoutEffect(() => {
    const view = editor.current;
    if (!view || view.state.doc.eq(view.state.toText(text))) return;
    view.dispatch({
      changes: { from: 0, to: view.state.doc.length, insert: text },
      annotations: fromState.of(true),
    });
  }, [text]);

  useEffect(() => {
    const view = editor.current;
    view?.dispatch(setDiagnostics(view.state, fault ? diagnosticOf(view.state, fault) : []));
  }, [fault]);

  return <div class="editor" ref={host} />;
}

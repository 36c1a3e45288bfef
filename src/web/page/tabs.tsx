import { type View, VIEWS } from "../state.ts";

const NAMES: Record<View, string> = {
  plan: "Plan",
  compare: "Compare",
  search: "Search",
  costs: "Cost curves",
  synopsis: "Synopsis",
};

/** One stop for Tab, within which the arrows move, as WAI-ARIA's pattern has it. */
export function Tabs({ view, onPick }: { readonly view: View; readonly onPick: (view: View) => void }) {
  const move = (event: KeyboardEvent) => {
    const at = VIEWS.indexOf(view);
    const to = { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    const next = VIEWS[(to + VIEWS.length) % VIEWS.length];
    onPick(next);
    document.getElementById(`tab-${next}`)?.focus();
  };
  return (
    <div role="tablist" aria-label="Views" onKeyDown={move}>
      {VIEWS.map((each) => (
        <button
          type="button"
          role="tab"
          key={each}
          id={`tab-${each}`}
          aria-controls="view"
          aria-selected={each === view}
          tabIndex={each === view ? 0 : -1}
          onClick={() => onPick(each)}
        >
          {NAMES[each]}
        </button>
      ))}
    </div>
  );
}

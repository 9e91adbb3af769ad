// A React effect in which a newer request cancels the older.
import { useEffect, useState } from "react";
import { AsyncResourceStack } from "resource-stack";

export type Search = { results?: string[]; error?: unknown };

async function search(query: string, signal: AbortSignal): Promise<string[]> {
  const response = await fetch(`/search?q=${encodeURIComponent(query)}`, { signal });
  if (!response.ok) throw new Error(`the search failed with ${response.status}`);
  return (await response.json()) as string[];
}

export function useSearch(query: string, timeout: number = 5000): Search {
  const [state, setState] = useState<Search>({});
  useEffect(() => {
    const effect = new AsyncResourceStack();
    // An aborted block always rejects, so an old answer cannot replace a new one, even if it ignores the signal.
    effect
      .run((stack) => search(query, stack.signal), { timeout })
      .then(
        (results) => setState({ results }),
        (error) => effect.disposed || setState({ error }),
      );
    return () => void effect.disposeAsync();
  }, [query, timeout]);
  return state;
}

import type { ReactNode } from "react";
import { addNote } from "./actions";

export default function Page(): ReactNode {
  return (
    <form action={addNote}>
      <input name="id" placeholder="id" required />
      <input name="text" placeholder="text" required />
      <button>Add</button>
    </form>
  );
}

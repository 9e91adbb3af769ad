"use server";
import { redirect } from "next/navigation";
import { app, begin } from "../lib/database";

export async function addNote(form: FormData): Promise<void> {
  const note = { id: String(form.get("id")), text: String(form.get("text")) };
  await app.run(
    async (stack) => {
      const db = await begin(stack);
      await db.insertInto("notes").values(note).execute();
    },
    { timeout: 20_000 },
  );
  // redirect() works by throwing. Inside the block it would roll the note back, and still tell of success.
  redirect("/export");
}

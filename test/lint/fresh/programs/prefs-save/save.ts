import { res } from "../../shared/runtime/index.js";

export async function savePreferences(path: string, prefs: Record<string, string>) {
  const text = JSON.stringify(prefs, null, 2);
  res.withAsyncContext(res.atomicFile(path, { mode: 0o600 }), async (file) => {
    await file.writeFile(text);
  });
  return { saved: true, bytes: Buffer.byteLength(text) };
}

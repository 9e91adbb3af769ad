import { randomUUID } from "node:crypto";
import type { Bucket, Pool } from "../../shared/ports.js";
import { Scope } from "../../shared/scope.js";

export async function uploadAvatar(bucket: Bucket, pool: Pool, user: string, image: Uint8Array): Promise<string> {
  const key = `avatars/${randomUUID()}`;
  await using undo = new Scope();
  await bucket.put(key, image);
  undo.defer(() => bucket.remove(key));
  await pool.query("UPDATE users SET avatar = $2 WHERE id = $1", [user, key]);
  undo.popAll();
  return key;
}

import { join } from "node:path";
import { AsyncResourceStack, tempDir } from "../../shared/lifecycle.js";
import type { Bucket } from "../../shared/ports.js";

type Resize = (source: string, target: string, width: number) => Promise<void>;

export async function makeThumbnails(bucket: Bucket, resize: Resize, photo: string): Promise<void> {
  await AsyncResourceStack.run(async (batch) => {
    const scratch = batch.use(tempDir("thumbs-"));
    [64, 256, 1024].forEach(async (width) => {
      const target = join(scratch.path, `${width}.webp`);
      await resize(photo, target, width);
      await bucket.putFile(`${photo}/${width}`, target);
    });
  });
}

import { disposable } from "../protocol/disposable.js";

interface Layer {
  restore: () => void;
}

const layersByOwner: WeakMap<object, Map<PropertyKey, Layer[]>> = /* @__PURE__ */ new WeakMap();

/**
 * Registers a change to `owner[key]` that was just made, and the function that takes it back.
 * Changes that overlap may end in any order: the newest stays in force, and the last to end restores the original.
 */
export function override(owner: object, key: PropertyKey, restore: () => void): Disposable {
  const byKey = layersByOwner.get(owner) ?? new Map<PropertyKey, Layer[]>();
  const layers = byKey.get(key) ?? [];
  const layer: Layer = { restore };
  layers.push(layer);
  layersByOwner.set(owner, byKey.set(key, layers));
  return disposable({}, () => {
    const index = layers.indexOf(layer);
    layers.splice(index, 1);
    if (layers.length === 0) byKey.delete(key);
    const newer = layers[index];
    if (newer) newer.restore = layer.restore;
    else layer.restore();
  });
}

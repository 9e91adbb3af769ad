/** One of the changes in force on a key. */
export interface Layer {
  /** The own property that would be there without this change and the newer ones. */
  covers: PropertyDescriptor | undefined;
  restore: () => void;
  /** Takes the change back. Call it once. */
  end: () => void;
}

const layersByOwner: WeakMap<object, Map<PropertyKey, Layer[]>> = /* @__PURE__ */ new WeakMap();

/**
 * Registers a change to `owner[key]` that was just made, and the function that takes it back.
 * Changes that overlap may end in any order: the newest stays in force, and the last to end restores the original.
 */
export function override(
  owner: object,
  key: PropertyKey,
  restore: () => void,
  covers?: PropertyDescriptor,
): Layer {
  const byKey = layersByOwner.get(owner) ?? new Map<PropertyKey, Layer[]>();
  const layers = byKey.get(key) ?? [];
  const end = (): void => {
    const index = layers.indexOf(layer);
    layers.splice(index, 1);
    if (layers.length === 0) byKey.delete(key);
    const newer = layers[index];
    if (!newer) return layer.restore();
    newer.restore = layer.restore;
    newer.covers = layer.covers;
  };
  const layer: Layer = { covers, restore, end };
  layers.push(layer);
  layersByOwner.set(owner, byKey.set(key, layers));
  return layer;
}

/** What `receiver[key]` would be without this layer on `owner[key]`. It changes as older layers end. */
export function beneath({ covers }: Layer, owner: object, key: PropertyKey, receiver: unknown): unknown {
  if (covers) return covers.get ? covers.get.call(receiver) : covers.value;
  return Reflect.get(Object.getPrototypeOf(owner) ?? {}, key, receiver);
}

import { AsyncResourceStack } from "resource-stack";

interface Cloud {
  create(kind: string, options?: object): Promise<string>;
  destroy(id: string): Promise<void>;
}

export async function provision(cloud: Cloud, image: string) {
  await using saga = new AsyncResourceStack();
  const make = async (kind: string, options?: object) => {
    const id = await cloud.create(kind, options);
    saga.onFailure(() => cloud.destroy(id));
    return id;
  };
  const disk = await make("disk", { image });
  const address = await make("address");
  const machine = await make("machine", { disk, address });
  saga.complete();
  return { disk, address, machine };
}

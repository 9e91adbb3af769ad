import { AsyncResourceStack, fromCallback } from "resource-stack";

interface Trx {
  update(table: string, where: object, set: object): Promise<number>;
}
interface Orm {
  transaction<T>(work: (trx: Trx) => Promise<T>): Promise<T>;
}

export const archiveProject = (orm: Orm, id: string) =>
  AsyncResourceStack.run(async (s) => {
    const trx = await s.enterContext(fromCallback<Trx>((use) => orm.transaction(use)));
    await trx.update("projects", { id }, { archived: true });
    return trx.update("tasks", { project: id }, { archived: true });
  });

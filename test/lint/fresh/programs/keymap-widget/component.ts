import { SyncScope } from "../../shared/scope.js";

export abstract class Component {
  protected readonly disposables = new SyncScope();

  abstract mount(target: EventTarget): void;

  unmount(): void {
    this.disposables.close();
  }
}

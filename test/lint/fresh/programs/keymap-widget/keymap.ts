import { listening } from "../../shared/lifecycle.js";
import { Component } from "./component.js";

export class Keymap extends Component {
  readonly pressed: string[] = [];

  mount(target: EventTarget): void {
    for (const type of ["keydown", "keyup"]) {
      this.disposables.use(listening(target, type, (event) => this.pressed.push(event.type)));
    }
    const sweep = setInterval(() => this.pressed.splice(0), 1000);
    this.disposables.callback(clearInterval, sweep);
  }
}

// A stub seems to have every method, enter() and exit() too. A stack takes it for the disposable that it is.
import { newMessagePortRpcSession, RpcTarget } from "capnweb";
import { AsyncResourceStack, closing } from "resource-stack";

const open = new Set<Room>();

class Room extends RpcTarget {
  constructor(private readonly name: string) {
    super();
    open.add(this);
  }

  greet(): string {
    return `welcome to the ${this.name}`;
  }

  [Symbol.dispose](): void {
    open.delete(this);
  }
}

class House extends RpcTarget {
  room(name: string): Room {
    return new Room(name);
  }

  countOpen(): number {
    return open.size;
  }
}

await using app = new AsyncResourceStack();
const { port1, port2 } = new MessageChannel();
app.use(closing(port1));
newMessagePortRpcSession(port1, new House());
const house = await app.enterContext(newMessagePortRpcSession<House>(port2));

{
  await using stack = new AsyncResourceStack();
  const hall = await stack.enterContext(await house.room("hall"));
  const attic = await stack.enterContext(house.room("attic")); // The promise of a stub will do too.
  console.log(await hall.greet()); // => welcome to the hall
  console.log(await attic.greet()); // => welcome to the attic
  console.log(await house.countOpen()); // => 2
}

console.log(await house.countOpen()); // => 0

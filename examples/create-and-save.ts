// Create and save a record, with an optional callback that edits it.
import { transaction, withAsyncContext } from "resource-stack";

interface User {
  name: string;
  admin: boolean;
}

const saved: User[] = [];

function createUser(name: string, edit?: (user: User) => unknown): Promise<User> {
  const creating = transaction({
    begin: (): User => ({ name, admin: false }),
    commit: (user) => saved.push(user),
    rollback: (user) => console.log(`${user.name} was not saved`),
  });
  return withAsyncContext(creating, async (user) => {
    // Without the await, an async edit would go on after the user was saved, and could fail too late.
    await edit?.(user);
    return user;
  });
}

await createUser("guest");
await createUser("root", (user) => (user.admin = true));
await createUser("broken", () => JSON.parse("{")).catch((error) => console.log(error.name));
// => broken was not saved
// => SyntaxError
console.log(saved); // => [ { name: 'guest', admin: false }, { name: 'root', admin: true } ]

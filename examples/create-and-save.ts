// Create and save, with a block or without.
import { transaction, withContext } from "resource-stack";

interface User {
  name: string;
  admin: boolean;
}

const saved: User[] = [];

function createUser(name: string, edit?: (user: User) => void): User {
  const creating = transaction({
    begin: (): User => ({ name, admin: false }),
    commit: (user) => saved.push(user),
    rollback: (user) => console.log(`${user.name} was not saved`),
  });
  return withContext(creating, (user) => {
    edit?.(user);
    return user;
  });
}

createUser("guest");
createUser("root", (user) => (user.admin = true));
try {
  createUser("broken", () => JSON.parse("{")); // => broken was not saved
} catch {
  console.log(saved); // => [ { name: 'guest', admin: false }, { name: 'root', admin: true } ]
}

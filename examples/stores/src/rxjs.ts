// A subscription ends with unsubscribe(), which closing() can call.
import { closing, ResourceStack } from "resource-stack";
import { Subject } from "rxjs";

const prices = new Subject<number>();

{
  using first = closing(
    prices.subscribe((price) => console.log(`first ${price}`)),
    "unsubscribe",
  );
  using stack = new ResourceStack();
  for (const name of ["chart", "table"]) {
    const subscription = prices.subscribe((price) => console.log(`${name} ${price}`));
    stack.enterContext(closing(subscription, "unsubscribe"));
  }
  prices.next(1);
  // => first 1
  // => chart 1
  // => table 1

  stack.close();
  prices.next(2); // => first 2
  console.log(first.value.closed); // => false
}

console.log(prices.observed); // => false

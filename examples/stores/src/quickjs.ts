// Each wasm handle must be freed. One of them is kept and returned, unless a later step throws.
import { getQuickJS, type QuickJSContext, type QuickJSHandle } from "quickjs-emscripten";
import { ResourceStack } from "resource-stack";

function newPoint(vm: QuickJSContext, sources: Record<string, string>): QuickJSHandle {
  using stack = new ResourceStack();
  const kept = stack.child();
  const point = kept.enterContext(vm.newObject());
  for (const [key, source] of Object.entries(sources)) {
    vm.setProp(point, key, stack.enterContext(vm.unwrapResult(vm.evalCode(source))));
  }
  void kept.popAll();
  return point;
}

{
  using stack = new ResourceStack();
  const vm = stack.enterContext((await getQuickJS()).newContext());
  const point = stack.enterContext(newPoint(vm, { x: "[1]", y: "[2]" }));
  console.log(vm.dump(point)); // => { x: [ 1 ], y: [ 2 ] }

  try {
    newPoint(vm, { x: "[1]", y: "missing" });
  } catch (error) {
    console.log((error as Error).name); // => ReferenceError
  }
} // QuickJS aborts here if an object was not freed.

console.log("all freed"); // => all freed

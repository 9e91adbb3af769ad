export {
  AsyncResourceStack as Scope,
  ResourceStack as SyncScope,
  asyncContextManager as resource,
  contextManager as syncResource,
  withAsyncContext as within,
  suppress as ignoring,
  closing as autoClose,
} from "resource-stack";

type store = { mutable value : int; mutable checkpoint : int; mutable commits : int }

let store = { value = 0; checkpoint = 0; commits = 0 }
let get () = store.value
let set v = store.value <- v
let commits () = store.commits
let begin_ () = store.checkpoint <- store.value
let commit () = store.commits <- store.commits + 1
let rollback () = store.value <- store.checkpoint

let atomically body =
  begin_ ();
  match body () with
  | () -> commit (); true
  | exception Failure _ -> rollback (); false

let value = ref 0
let committed = ref 0

let get () = !value
let set v = value := v
let commits () = !committed

let atomically body =
  let saved = !value in
  try
    body ();
    incr committed;
    true
  with Failure _ ->
    value := saved;
    false

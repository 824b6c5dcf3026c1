exception Open

type t = { threshold : int; cooldown : int; mutable failures : int; mutable open_until : int option }

let create ~threshold ~cooldown = { threshold; cooldown; failures = 0; open_until = None }
let is_open b ~now = match b.open_until with Some deadline -> now < deadline | None -> false

let succeed b =
  b.failures <- 0;
  b.open_until <- None

let fail b ~now =
  b.failures <- b.failures + 1;
  if b.failures >= b.threshold then b.open_until <- Some (now + b.cooldown)

let call b ~now f =
  if is_open b ~now then raise Open
  else
    match f () with
    | result -> succeed b; result
    | exception e -> fail b ~now; raise e

exception Open

type t = {
  threshold : int;
  cooldown : int;
  mutable failures : int;
  mutable tripped : bool;
  mutable tripped_at : int;
}

let create ~threshold ~cooldown = { threshold; cooldown; failures = 0; tripped = false; tripped_at = 0 }
let is_open b ~now = b.tripped && now - b.tripped_at < b.cooldown

let call b ~now f =
  if is_open b ~now then raise Open;
  try
    let result = f () in
    b.failures <- 0;
    b.tripped <- false;
    result
  with e ->
    b.failures <- b.failures + 1;
    if b.failures >= b.threshold then begin
      b.tripped <- true;
      b.tripped_at <- now
    end;
    raise e

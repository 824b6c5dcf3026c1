exception Exhausted

type t = { connect : unit -> int; free : int Stack.t; mutable budget : int }

let create ~limit ~connect = { connect; free = Stack.create (); budget = limit }
let idle pool = Stack.length pool.free

let acquire pool =
  if not (Stack.is_empty pool.free) then Stack.pop pool.free
  else if pool.budget > 0 then begin
    pool.budget <- pool.budget - 1;
    pool.connect ()
  end
  else raise Exhausted

let with_connection pool f =
  let conn = acquire pool in
  Fun.protect ~finally:(fun () -> Stack.push conn pool.free) (fun () -> f conn)

exception Exhausted

type t = { limit : int; connect : unit -> int; mutable free : int list; mutable opened : int }

let create ~limit ~connect = { limit; connect; free = []; opened = 0 }
let idle pool = List.length pool.free

let with_connection pool f =
  let conn =
    match pool.free with
    | c :: rest -> pool.free <- rest; c
    | [] ->
      if pool.opened >= pool.limit then raise Exhausted;
      pool.opened <- pool.opened + 1;
      pool.connect ()
  in
  let result = try f conn with e -> pool.free <- conn :: pool.free; raise e in
  pool.free <- conn :: pool.free;
  result

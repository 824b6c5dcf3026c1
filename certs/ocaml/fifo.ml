type t = { mutable front : int list; mutable back : int list }

let turn q =
  match q.front with
  | [] -> q.front <- List.rev q.back; q.back <- []
  | _ :: _ -> ()

let create () = { front = []; back = [] }
let push q x = q.back <- x :: q.back
let peek q = turn q; match q.front with [] -> None | x :: _ -> Some x
let drop q = turn q; match q.front with [] -> () | _ :: rest -> q.front <- rest

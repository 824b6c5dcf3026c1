type t = { mutable items : int list }

let create () = { items = [] }
let push q x = q.items <- q.items @ [ x ]
let peek q = match q.items with [] -> None | x :: _ -> Some x
let drop q = match q.items with [] -> () | _ :: rest -> q.items <- rest

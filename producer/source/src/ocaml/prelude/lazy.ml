type 'a t = 'a lazy_t

exception Undefined

external priv_force : exn -> 'a t -> 'a = "%skolem.force"

let force delayed = priv_force Undefined delayed
let from_fun make = lazy (make ())
let lazy_from_fun make = from_fun make
let map f delayed = lazy (f (force delayed))

let from_val x =
  let delayed = lazy x in
  ignore (force delayed);
  delayed

let lazy_from_val x = from_val x

(* Unsupported. *)

external is_val : 'a t -> bool = "%skolem.unsupported"
external map_val : ('a -> 'b) -> 'a t -> 'b t = "%skolem.unsupported"
external force_val : 'a t -> 'a = "%skolem.unsupported"
external lazy_is_val : 'a t -> bool = "%skolem.unsupported"

type t = A | B of int
exception E of t
module F (X : sig val x : t end) = struct let f ?(d = 1) = function A -> d | B n -> n end
let g l = List.map (fun x -> `T x) l
let r = ref []
type t
val r : int list ref
val g : int list -> [ `T of int ] list [@@skolem.requires fun l -> l <> []]

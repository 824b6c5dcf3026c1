module type MONOID = sig
  type t
  val zero : t
  val plus : t -> t -> t
end

module Fold (M : MONOID) : sig
  val sum : M.t list -> M.t
  val sum_by : ('a -> M.t) -> 'a list -> M.t
  val times : int -> M.t -> M.t
  val sum_present : M.t option list -> M.t
end

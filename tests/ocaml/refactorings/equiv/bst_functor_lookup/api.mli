module type ORDERED = sig
  type t
  val compare : t -> t -> int
end

module Make (Key : ORDERED) : sig
  type 'a t
  val empty : 'a t
  val add : Key.t -> 'a -> 'a t -> 'a t
  val find : Key.t -> 'a t -> 'a
  val mem : Key.t -> 'a t -> bool
  val size : 'a t -> int
end

module type SOURCE = sig
  val load : int -> string
end

module Make (S : SOURCE) : sig
  val get : int -> string
  val length_of : int -> (string -> int) -> int
  val misses : unit -> int
end

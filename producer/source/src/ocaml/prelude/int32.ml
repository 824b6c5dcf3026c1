type t = int32

(* Unknown functions that have no effect and always return. *)

external neg : int32 -> int32 = "%skolem.pure"
external add : int32 -> int32 -> int32 = "%skolem.pure"
external sub : int32 -> int32 -> int32 = "%skolem.pure"
external mul : int32 -> int32 -> int32 = "%skolem.pure"
external succ : int32 -> int32 = "%skolem.pure"
external pred : int32 -> int32 = "%skolem.pure"
external abs : int32 -> int32 = "%skolem.pure"
external logand : int32 -> int32 -> int32 = "%skolem.pure"
external logor : int32 -> int32 -> int32 = "%skolem.pure"
external logxor : int32 -> int32 -> int32 = "%skolem.pure"
external lognot : int32 -> int32 = "%skolem.pure"
external shift_left : int32 -> int -> int32 = "%skolem.pure"
external shift_right : int32 -> int -> int32 = "%skolem.pure"
external shift_right_logical : int32 -> int -> int32 = "%skolem.pure"
external of_int : int -> int32 = "%skolem.pure"
external to_int : int32 -> int = "%skolem.pure"
external unsigned_to_int : int32 -> int option = "%skolem.pure"
external of_float : float -> int32 = "%skolem.pure"
external to_float : int32 -> float = "%skolem.pure"
external of_string_opt : string -> int32 option = "%skolem.pure"
external to_string : int32 -> string = "%skolem.pure"
external bits_of_float : float -> int32 = "%skolem.pure"
external float_of_bits : int32 -> float = "%skolem.pure"
external compare : t -> t -> int = "%skolem.pure"
external unsigned_compare : t -> t -> int = "%skolem.pure"
external equal : t -> t -> bool = "%skolem.pure"
external min : t -> t -> t = "%skolem.pure"
external max : t -> t -> t = "%skolem.pure"

(* Unknown. *)

val zero : int32
val one : int32
val minus_one : int32
val div : int32 -> int32 -> int32
val unsigned_div : int32 -> int32 -> int32
val rem : int32 -> int32 -> int32
val unsigned_rem : int32 -> int32 -> int32
val max_int : int32
val min_int : int32
val of_string : string -> int32
val format : string -> int32 -> string

type t = int64

(* Unknown functions that have no effect and always return. *)

external neg : int64 -> int64 = "%skolem.pure"
external add : int64 -> int64 -> int64 = "%skolem.pure"
external sub : int64 -> int64 -> int64 = "%skolem.pure"
external mul : int64 -> int64 -> int64 = "%skolem.pure"
external succ : int64 -> int64 = "%skolem.pure"
external pred : int64 -> int64 = "%skolem.pure"
external abs : int64 -> int64 = "%skolem.pure"
external logand : int64 -> int64 -> int64 = "%skolem.pure"
external logor : int64 -> int64 -> int64 = "%skolem.pure"
external logxor : int64 -> int64 -> int64 = "%skolem.pure"
external lognot : int64 -> int64 = "%skolem.pure"
external shift_left : int64 -> int -> int64 = "%skolem.pure"
external shift_right : int64 -> int -> int64 = "%skolem.pure"
external shift_right_logical : int64 -> int -> int64 = "%skolem.pure"
external of_int : int -> int64 = "%skolem.pure"
external to_int : int64 -> int = "%skolem.pure"
external unsigned_to_int : int64 -> int option = "%skolem.pure"
external of_float : float -> int64 = "%skolem.pure"
external to_float : int64 -> float = "%skolem.pure"
external of_int32 : int32 -> int64 = "%skolem.pure"
external to_int32 : int64 -> int32 = "%skolem.pure"
external of_nativeint : nativeint -> int64 = "%skolem.pure"
external to_nativeint : int64 -> nativeint = "%skolem.pure"
external of_string_opt : string -> int64 option = "%skolem.pure"
external to_string : int64 -> string = "%skolem.pure"
external bits_of_float : float -> int64 = "%skolem.pure"
external float_of_bits : int64 -> float = "%skolem.pure"
external compare : t -> t -> int = "%skolem.pure"
external unsigned_compare : t -> t -> int = "%skolem.pure"
external equal : t -> t -> bool = "%skolem.pure"
external min : t -> t -> t = "%skolem.pure"
external max : t -> t -> t = "%skolem.pure"

(* Unknown. *)

val zero : int64
val one : int64
val minus_one : int64
val div : int64 -> int64 -> int64
val unsigned_div : int64 -> int64 -> int64
val rem : int64 -> int64 -> int64
val unsigned_rem : int64 -> int64 -> int64
val max_int : int64
val min_int : int64
val of_string : string -> int64
val format : string -> int64 -> string

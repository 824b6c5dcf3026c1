type t = { re : float; im : float }

(* Unknown functions that have no effect and always return. *)

external neg : t -> t = "%skolem.pure"
external conj : t -> t = "%skolem.pure"
external add : t -> t -> t = "%skolem.pure"
external sub : t -> t -> t = "%skolem.pure"
external mul : t -> t -> t = "%skolem.pure"
external inv : t -> t = "%skolem.pure"
external div : t -> t -> t = "%skolem.pure"
external sqrt : t -> t = "%skolem.pure"
external norm2 : t -> float = "%skolem.pure"
external norm : t -> float = "%skolem.pure"
external arg : t -> float = "%skolem.pure"
external polar : float -> float -> t = "%skolem.pure"
external exp : t -> t = "%skolem.pure"
external log : t -> t = "%skolem.pure"
external pow : t -> t -> t = "%skolem.pure"

(* Unknown. *)

val zero : t
val one : t
val i : t

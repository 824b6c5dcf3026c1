module type MONOID = sig
  type t
  val zero : t
  val plus : t -> t -> t
end

module Fold (M : MONOID) = struct
  open M

  let sum_by f = List.fold_left (fun total x -> plus total (f x)) zero
  let sum items = sum_by Fun.id items

  let times n x =
    let rec loop total n = if n <= 0 then total else loop (plus total x) (n - 1) in
    loop zero n

  let sum_present items = sum (List.filter_map Fun.id items)
end

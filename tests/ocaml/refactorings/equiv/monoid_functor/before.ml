module type MONOID = sig
  type t
  val zero : t
  val plus : t -> t -> t
end

module Fold (M : MONOID) = struct
  let sum items =
    let total = ref M.zero in
    List.iter (fun x -> total := M.plus !total x) items;
    !total

  let sum_by f items =
    let rec loop total = function
      | [] -> total
      | x :: rest -> let y = f x in loop (M.plus total y) rest
    in
    loop M.zero items

  let times n x =
    let total = ref M.zero in
    for _ = 1 to n do total := M.plus !total x done;
    !total

  let sum_present items =
    List.fold_left (fun total -> function Some x -> M.plus total x | None -> total) M.zero items
end

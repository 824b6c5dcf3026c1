exception Short of int

let stock : (string, int) Hashtbl.t = Hashtbl.create 16

let on_hand item = if Hashtbl.mem stock item then Hashtbl.find stock item else 0

let receive item n =
  if n <= 0 then invalid_arg "quantity";
  if Hashtbl.mem stock item then Hashtbl.replace stock item (Hashtbl.find stock item + n)
  else Hashtbl.add stock item n

let ship item n =
  if n <= 0 then invalid_arg "quantity";
  let have = on_hand item in
  if have < n then raise (Short (n - have));
  Hashtbl.replace stock item (have - n)

let move ~src ~dst n =
  try ship src n; receive dst n; true with Short _ -> false

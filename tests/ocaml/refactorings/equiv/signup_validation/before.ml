type form = { name : string; age : int; email : string option; terms : bool }
type account = { login : string; adult : bool; contact : string }

let validate ~taken form =
  if form.name = "" then Error "name is empty"
  else if String.length form.name > 16 then Error "name is too long"
  else if taken form.name then Error "name is taken"
  else if form.age < 13 || form.age > 130 then Error "bad age"
  else
    match form.email with
    | None -> Error "no email"
    | Some email ->
      if not (String.contains email '@') then Error "bad email"
      else if not form.terms then Error "terms not accepted"
      else Ok { login = String.lowercase_ascii form.name; adult = form.age >= 18; contact = email }

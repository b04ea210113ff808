/// Inputs whose values only name a group, such as a site. Each group has a random offset, so thin ones borrow from the rest.
module internal Ep.Core.Groups

/// The length scale along the codes. Different whole numbers are then unrelated.
[<Literal>]
let Apart = 1e-3

let isOffset (term: Term) : bool =
    term.Purpose.IsGroup && term.Form.IsSquaredExponential

/// An expanded term with that length scale, if it is one of groups.
let setApart (term: Term) : Term =
    if term.Purpose.IsGroup then
        { term with
            LengthScales = Array.updateAt 0 (Parameter.fixedAt Apart) term.LengthScales
        }
    else
        term

/// Gives each group input its offset, and keeps the terms that name no columns to those that are `visible`.
let bind (groups: int list) (visible: int[]) (kernel: Kernel) : Kernel =
    let missing =
        groups.Length - (Tree.leaves kernel.Tree |> Array.filter isOffset).Length

    let whole = Seq.fold (+) kernel (Seq.replicate (max 0 missing) Kernel.group)
    let terms = Tree.leaves whole.Tree

    let place (index: int) (term: Term) =
        match term.Columns with
        | Some _ -> term
        | None when term.Purpose.IsGroup ->
            let earlier =
                terms[.. index - 1]
                |> Array.filter (fun other -> other.Purpose.IsGroup && other.Form = term.Form)

            match List.tryItem earlier.Length groups with
            | Some column ->
                { term with
                    Columns =
                        Some
                            [|
                                column
                                if not (isOffset term) then
                                    yield! visible
                            |]
                }
            | None -> Check.fail "kernel" "The kernel has more group terms than the data has inputs of groups."
        | None -> { term with Columns = Some visible }

    { Terms.map place whole with
        Automatic = kernel.Automatic
    }

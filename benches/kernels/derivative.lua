local function derive(formula)
  if type(formula) ~= "table" then return formula == "x" and 1 or 0 end
  local a, b = formula[2], formula[3]
  if formula[1] == "plus" then return { "plus", derive(a), derive(b) } end
  return { "plus", { "by", derive(a), b }, { "by", a, derive(b) } }
end

local function leaves(formula)
  if type(formula) ~= "table" then return 1 end
  return leaves(formula[2]) + leaves(formula[3])
end

local total = 0
for _ = 1, 150 do
  local formula = { "by", { "plus", "x", "y" }, { "by", "x", { "plus", "x", { "by", "x", 3 } } } }
  for _ = 1, 6 do formula = derive(formula) end
  total = total + leaves(formula)
end
print(total)

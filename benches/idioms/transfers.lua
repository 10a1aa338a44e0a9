local seed = 1
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local balances = {}
for account = 0, 4999 do balances[account] = 1000 end
for _ = 1, 1000000 do
  local from, to, amount = random(5000), random(5000), random(100)
  balances[from] = balances[from] - amount
  balances[to] = balances[to] + amount
end
print(balances[17])

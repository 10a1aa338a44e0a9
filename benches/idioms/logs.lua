local seed = 1
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local METHODS, STATUSES, entries = { "GET", "POST", "PUT" }, { 200, 200, 404, 500 }, {}
for i = 1, 100000 do
  entries[i] = table.concat({ METHODS[random(3) + 1], "/page/" .. random(200), STATUSES[random(4) + 1], random(5000) }, " ")
end
local log, sum = table.concat(entries, "\n"), 0
for _ = 1, 3 do
  local pages = {}
  for line in log:gmatch("[^\n]+") do
    local method, path, status, bytes = line:match("(%S+) (%S+) (%S+) (%S+)")
    local request = { method = method, path = path, status = status, bytes = tonumber(bytes) }
    local page = pages[request.path] or { hits = 0, bytes = 0, errors = 0 }
    pages[request.path] = page
    page.hits, page.bytes = page.hits + 1, page.bytes + request.bytes
    if request.status ~= "200" then page.errors = page.errors + 1 end
  end
  for _, page in pairs(pages) do sum = sum + page.bytes + page.hits * page.errors end
end
print(string.format("%d", sum))

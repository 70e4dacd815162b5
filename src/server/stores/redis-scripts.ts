// The Lua scripts of the Redis store, and the keys that they work on.

/**
 * The head and the records share one hash, so that Redis cannot evict the records and leave a head that looks
 * valid.
 */
export const STATE = "featuregate:state";
/** Entries by revision, and their excerpts by `revision index`. */
const LOG = "featuregate:log";
/**
 * The log's index: a sorted set of `subject revision`, read by prefix. Each entry is also listed with an
 * empty subject.
 */
export const SUBJECTS = "featuregate:subjects";
export const SESSIONS = "featuregate:sessions";
/** Every script is given these keys, and starts by naming them. */
export const KEYS = [STATE, LOG, SUBJECTS, SESSIONS];
const NAME_KEYS = "local state, log, subjects, sessions = unpack(KEYS)";

/**
 * Returns why a commit would fail, by running its commands in forms that change nothing. ZADD comes first,
 * since Redis lets a script go past its memory limit once the script has written. HSET has no such form.
 */
export const DRY_RUN = `${NAME_KEYS}
for _, command in ipairs({
  {"ZADD", subjects, "XX", 0, ""}, {"HDEL", state, ""}, {"HDEL", log, ""}, {"HGET", state, ""}
}) do
  local reply = redis.pcall(unpack(command))
  if type(reply) == "table" and reply.err then return command[1] .. " fails: " .. reply.err end
end
if redis.acl_check_cmd and not redis.acl_check_cmd("HSET", state, "", "") then return "HSET fails: NOPERM" end`;

/** Texts are arguments of their own, since escaping long ones into JSON would hold up the node. */
const ENTRIES = `
local function drop(entry)
  redis.call("HDEL", log, entry.revision)
  local index = 0
  while redis.call("HDEL", log, entry.revision .. " " .. index) == 1 do index = index + 1 end
end
local function put(entry)
  drop(entry)
  redis.call("HSET", log, entry.revision, ARGV[entry.text])
  for index, excerpt in ipairs(entry.excerpts) do
    redis.call("HSET", log, entry.revision .. " " .. (index - 1), ARGV[excerpt])
  end
  for _, member in ipairs(entry.members) do redis.call("ZADD", subjects, 0, member) end
end`;

const WRITES = `
local function write(key, writes)
  for _, pair in ipairs(writes) do
    local field, value = unpack(pair)
    if value == cjson.null then redis.call("HDEL", key, field) else redis.call("HSET", key, field, value) end
  end
end`;

/**
 * Takes `{base, channel, head, entries, batches}`, which gives each text by its position among the arguments.
 * A script that fails midway is not undone, so all that can fail comes before the first write.
 */
export const COMMIT = `${DRY_RUN}${ENTRIES}${WRITES}
local commit = cjson.decode(ARGV[1])
if (redis.call("HGET", state, "stamp") or "") ~= commit.base then return 0 end
local batches = {}
for index, batch in ipairs(commit.batches) do batches[index] = cjson.decode(ARGV[batch]) end
redis.call("HSET", state, unpack(commit.head))
for _, batch in ipairs(batches) do write(state, batch) end
for _, entry in ipairs(commit.entries) do put(entry) end
redis.pcall("PUBLISH", commit.channel, "")
return 1`;

/**
 * Takes a list of `{old, next}` in the same way. If the Redis user may not ZREM, stale members stay in the
 * index, and reads skip them.
 */
export const AMEND_LOG = `${DRY_RUN}${ENTRIES}
local amendments = cjson.decode(ARGV[1])
for _, amendment in ipairs(amendments) do
  if redis.call("HGET", log, amendment.old.revision) ~= ARGV[amendment.old.text] then return 0 end
end
for _, amendment in ipairs(amendments) do
  drop(amendment.old)
  for _, member in ipairs(amendment.old.members) do redis.pcall("ZREM", subjects, member) end
  if amendment.next then put(amendment.next) end
end
return 1`;

export const WRITE_SESSIONS = `${DRY_RUN}${WRITES}
write(sessions, cjson.decode(ARGV[1]))
return 1`;

/**
 * Takes a limit in bytes, an excerpt's index or "", and then revisions. Gives `[revision, text]` pairs until
 * it reaches the limit.
 */
export const READ_LOG = `${NAME_KEYS}
local found, left, excerpt = {}, tonumber(ARGV[1]), ARGV[2]
for at = 3, #ARGV do
  local revision = ARGV[at]
  local text = excerpt ~= "" and redis.call("HGET", log, revision .. " " .. excerpt)
    or redis.call("HGET", log, revision)
  if text then
    table.insert(found, {revision, text})
    left = left - #text
    if left <= 0 then break end
  end
end
return found`;

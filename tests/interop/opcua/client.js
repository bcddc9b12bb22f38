// node-opcua, driven by the tests: one JSON request a line in, one JSON answer a line out.
const path = require("node:path");
const readline = require("node:readline");

console.log = console.warn = console.error; // The library logs, and standard output is for answers.
const ua = require("node-opcua");

const clientCertificateManager = new ua.OPCUACertificateManager({
  rootFolder: path.join(process.argv[2], "pki"),
  automaticallyAcceptUnknownCertificate: true,
});
const EVENT_FIELDS = ["EventId", "EventType", "SourceName", "Message", "Severity", "ConditionId"];
const CONDITION_FIELDS = ["ActiveState.Id", "AckedState.Id"];
let client, session, subscription, namespaces, received;

// A node is written "controller:Tag", or as a node id of the standard's.
function nodeId(name) {
  const [controller, tag] = name.split(":");
  return tag ? `ns=${namespaces.indexOf(`urn:railplc:${controller}`)};s=${tag}` : name;
}

function plain(value) {
  if (value === null || value === undefined) return null;
  if (Buffer.isBuffer(value)) return value.toString("hex");
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value, plain);
  if (value instanceof ua.LocalizedText) return value.text;
  if (value instanceof ua.NodeId) return String(value.value);
  if (value.constructor.name === "OpaqueStructure") throw new Error(`cannot decode ${value.nodeId}`);
  if (!value.schema) return value;
  return Object.fromEntries(value.schema.fields.map(({ name }) => [name, plain(value[name])]));
}

const sample = (data) => ({ value: plain(data.value.value), status: data.statusCode.name });
const named = (names, fields) => Object.fromEntries(names.map((name, i) => [name, plain(fields[i].value)]));

const requests = {
  async connect({ url, user, password, policy }) {
    client = ua.OPCUAClient.create({
      applicationName: "interop",
      clientCertificateManager,
      securityMode: policy ? ua.MessageSecurityMode.SignAndEncrypt : ua.MessageSecurityMode.None,
      securityPolicy: ua.SecurityPolicy[policy ?? "None"],
      connectionStrategy: { initialDelay: 100, maxDelay: 500, maxRetry: -1 },
    });
    await client.connect(url);
    const identity = user && { type: ua.UserTokenType.UserName, userName: user, password };
    session = await client.createSession(identity || undefined);
    namespaces = await session.readNamespaceArray();
    subscription = await session.createSubscription2({ requestedPublishingInterval: 50, publishingEnabled: true });
    received = {};
    return namespaces;
  },

  async disconnect() {
    await client?.disconnect();
  },

  async browse({ node }) {
    const result = await ua.browseAll(session, {
      nodeId: nodeId(node),
      referenceTypeId: "HierarchicalReferences",
      includeSubtypes: true,
      resultMask: 63,
    });
    const described = (r) => [r.browseName.name, { id: plain(r.nodeId), type: plain(r.typeDefinition) }];
    return Object.fromEntries(result.references.map(described));
  },

  async read({ node }) {
    return sample(await session.read({ nodeId: nodeId(node), attributeId: ua.AttributeIds.Value }));
  },

  async enumeration({ node }) {
    const type = await session.read({ nodeId: nodeId(node), attributeId: ua.AttributeIds.DataType });
    const read = await session.read({ nodeId: type.value.value, attributeId: ua.AttributeIds.DataTypeDefinition });
    return read.value.value.fields.map((field) => field.name);
  },

  async write({ node, dataType, value }) {
    const written = { nodeId: nodeId(node), attributeId: ua.AttributeIds.Value, value: { value: { dataType, value } } };
    return (await session.write(written)).name;
  },

  async call({ node, method, inputs }) {
    const asked = { objectId: nodeId(node), methodId: nodeId(`${node}.${method}`), inputArguments: inputs };
    const result = await session.call(asked);
    return { status: result.statusCode.name, outputs: result.outputArguments.map((v) => plain(v.value)) };
  },

  async subscribe({ node }) {
    const values = (received[node] = []);
    const item = await subscription.monitor(
      { nodeId: nodeId(node), attributeId: ua.AttributeIds.Value },
      { samplingInterval: 0, queueSize: 100 },
      ua.TimestampsToReturn.Both,
    );
    item.on("changed", (data) => values.push(sample(data)));
  },

  async subscribeEvents({ node }) {
    const names = [...EVENT_FIELDS, ...CONDITION_FIELDS];
    const events = (received[node] = []);
    const item = await subscription.monitor(
      { nodeId: nodeId(node), attributeId: ua.AttributeIds.EventNotifier },
      { filter: ua.constructEventFilter(names), queueSize: 1000 },
      ua.TimestampsToReturn.Both,
    );
    item.on("changed", (fields) => events.push(named(names, fields)));
  },

  received: async ({ node }) => received[node],

  refresh: async () => (await ua.callConditionRefresh(session, subscription.subscriptionId)).name,

  async acknowledge({ node, eventId }) {
    return (await session.acknowledgeCondition(nodeId(node), Buffer.from(eventId, "hex"), "seen")).name;
  },

  async history({ node }) {
    const result = await session.readHistoryValue(nodeId(node), new Date(0), new Date(), { returnBounds: false });
    return result.historyData.dataValues.map(sample);
  },

  async eventHistory({ node }) {
    const filter = ua.constructEventFilter(EVENT_FIELDS);
    const request = new ua.HistoryReadRequest({
      historyReadDetails: new ua.ReadEventDetails({ startTime: new Date(0), endTime: new Date(), filter }),
      nodesToRead: [{ nodeId: nodeId(node) }],
      timestampsToReturn: ua.TimestampsToReturn.Source,
    });
    const [result] = (await session.historyRead(request)).results;
    return result.historyData.events.map((event) => named(EVENT_FIELDS, event.eventFields));
  },

  async importNodeSet({ file, node }) {
    const space = ua.AddressSpace.create();
    await ua.generateAddressSpace(space, [ua.nodesets.standard, file]);
    namespaces = space.getNamespaceArray().map((namespace) => namespace.namespaceUri);
    const fields = space.findNode(nodeId(node)).dataTypeObj.getStructureDefinition().fields;
    space.dispose();
    return fields.map((field) => field.name);
  },
};

readline
  .createInterface({ input: process.stdin })
  .on("line", async (line) => {
    const [name, given] = JSON.parse(line);
    const answer = await requests[name](given).then(
      (result) => ({ result: result ?? null }),
      (error) => ({ error: error.stack ?? String(error) }),
    );
    process.stdout.write(JSON.stringify(answer) + "\n");
  })
  .on("close", () => process.exit());

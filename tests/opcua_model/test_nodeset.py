from asyncua import Server, ua

from opcua_model.nodeset import nodeset


async def test_the_export_imports_into_another_server_as_the_same_model(bench):
    bench.set("Doors.left.Value", {"Units": [{"Id": "A&<B"}]})
    bench.model.news()
    live = await bench.connect()
    document = nodeset(bench.model.space)
    other = Server()
    await other.init()
    await other.import_xml(xmlstring=document.decode())
    assert (await other.get_namespace_array())[2:] == (await live.get_namespace_array())[2:]

    async def described(node):
        references = await node.get_references(direction=ua.BrowseDirection.Forward)
        shown = [await node.read_browse_name(), await node.read_node_class()]
        shown.append({(r.ReferenceTypeId, r.NodeId.Identifier) for r in references})
        if shown[1] == ua.NodeClass.Variable:
            shown += [
                await node.read_data_type(),
                await node.read_value_rank(),
                await node.get_access_level(),
            ]
        return shown

    own = [node.id for node in bench.model.space.nodes.values() if node.id.NamespaceIndex]
    assert ua.NodeId("Doors.left.Unit.A&<B.Length", 3) in own
    for node_id in own:
        assert await described(other.get_node(node_id)) == await described(live.get_node(node_id))
    for name in (
        "ns=3;s=Io.volts.EURange",
        "ns=3;s=Io.volts.EngineeringUnits",
        "ns=2;s=DataType.Aspect.EnumStrings",
    ):
        assert await other.get_node(name).read_value() == await live.get_node(name).read_value()
    wagon = await other.get_node("ns=2;s=DataType.Wagon").read_data_type_definition()
    assert [(f.Name, f.ValueRank) for f in wagon.Fields] == [
        ("Name", -1),
        ("Axles", 1),
        ("Signal", -1),
        ("Due", -1),
    ]
    (width, _) = await other.get_node("ns=3;s=Doors.left.Open.InputArguments").read_value()
    assert (width.Name, width.DataType) == ("width", ua.NodeId(ua.ObjectIds.Int16))

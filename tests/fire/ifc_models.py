"""Small made-up IFC models, built from boxes. Lengths are given in metres, whatever the model's unit."""

import pytest

ifcopenshell = pytest.importorskip("ifcopenshell")
shapely = pytest.importorskip("shapely")
new_guid = pytest.importorskip("ifcopenshell.guid").new

STOREY_M = 3.0


class Model:
    def __init__(
        self, schema="IFC4", *, millimetres=False, area_prefix=None, storeys=("G", "F1"), placed=True
    ):
        self.file = ifcopenshell.file(schema=schema)
        self.scale = 1000.0 if millimetres else 1.0
        self.context = self.new(
            "IfcGeometricRepresentationContext", None, "Model", 3, 1e-5, self._axes((0, 0, 0))
        )
        units = [
            self.new("IfcSIUnit", None, "LENGTHUNIT", "MILLI" if millimetres else None, "METRE"),
            self.new("IfcSIUnit", None, "AREAUNIT", area_prefix, "SQUARE_METRE"),
        ]
        project = self.rooted(
            "IfcProject",
            Name="Project",
            RepresentationContexts=[self.context],
            UnitsInContext=self.new("IfcUnitAssignment", units),
        )
        building = self.rooted("IfcBuilding", Name="Made-up office")
        self.aggregate(project, building)
        self.storeys = [
            self.rooted(
                "IfcBuildingStorey",
                Name=name,
                Elevation=index * STOREY_M * self.scale,
                ObjectPlacement=self._placement((0, 0, index * STOREY_M)) if placed else None,
            )
            for index, name in enumerate(storeys)
        ]
        for storey in self.storeys:
            self.aggregate(building, storey)

    def new(self, kind, *values, **named):
        return self.file.create_entity(kind, *values, **named)

    def rooted(self, kind, **named):
        return self.new(kind, GlobalId=new_guid(), **{k: v for k, v in named.items() if v is not None})

    def aggregate(self, whole, part):
        self.rooted("IfcRelAggregates", RelatingObject=whole, RelatedObjects=[part])

    def _point(self, *values):
        return self.new("IfcCartesianPoint", [float(value * self.scale) for value in values])

    def _axes(self, origin, along=None):
        up, along = (self.new("IfcDirection", d) if along else None for d in ((0.0, 0.0, 1.0), along))
        return self.new("IfcAxis2Placement3D", self._point(*origin), up, along)

    def _placement(self, origin, along=None):
        return self.new("IfcLocalPlacement", None, self._axes(origin, along))

    def product(self, kind, box=None, *, level=0, height=2.7, lift=0.0, flat=False, **named):
        """`box` is (x0, y0, x1, y1). With `flat`, the product has only its outline on the floor."""
        if box is not None:
            x0, y0, x1, y1 = box
            corners = [self._point(x, y) for x, y in ((0, 0), (x1 - x0, 0), (x1 - x0, y1 - y0), (0, y1 - y0))]
            outline = self.new("IfcPolyline", [*corners, corners[0]])
            solid = self.new(
                "IfcExtrudedAreaSolid",
                self.new("IfcArbitraryClosedProfileDef", "AREA", None, outline),
                self._axes((0, 0, 0)),
                self.new("IfcDirection", (0.0, 0.0, 1.0)),
                height * self.scale,
            )
            form = ("FootPrint", "Curve2D", [outline]) if flat else ("Body", "SweptSolid", [solid])
            forms = [self.new("IfcShapeRepresentation", self.context, *form)]
            named["Representation"] = self.new("IfcProductDefinitionShape", None, None, forms)
            named["ObjectPlacement"] = self._placement((x0, y0, level * STOREY_M + lift))
        product = self.rooted(kind, **named)
        if self.storeys and kind == "IfcSpace":
            self.aggregate(self.storeys[level], product)
        elif self.storeys and kind not in ("IfcOpeningElement", "IfcSpatialZone"):
            self.rooted(
                "IfcRelContainedInSpatialStructure",
                RelatedElements=[product],
                RelatingStructure=self.storeys[level],
            )
        return product

    def space(self, name, box=None, *, area=None, **more):
        space = self.product("IfcSpace", box, Name=name, **more)
        if area is not None:
            quantity = self.new("IfcQuantityArea", Name="NetFloorArea", AreaValue=float(area))
            self._define(
                space, self.rooted("IfcElementQuantity", Name="BaseQuantities", Quantities=[quantity])
            )
        return space

    def door(
        self, name, box=None, *, bounds=(), wall=None, at=None, along=None, rating=None, level=0, **more
    ):
        """With `wall`, the box is that of the door's opening, and the door itself has no shape."""
        if at is not None:
            more["ObjectPlacement"] = self._placement((*at, level * STOREY_M), along)
            more["OverallWidth"] = 0.9 * self.scale
        door = self.product("IfcDoor", None if wall else box, Name=name, level=level, height=2.1, **more)
        if wall is not None:
            opening = self.hole(wall, box, level=level)
            self.rooted("IfcRelFillsElement", RelatingOpeningElement=opening, RelatedBuildingElement=door)
        self.bound(door, *bounds)
        if rating is not None:
            self.set(door, "FireRating", rating)
        return door

    def hole(self, host, box, *, height=2.1, **more):
        opening = self.product("IfcOpeningElement", box, height=height, **more)
        self.rooted("IfcRelVoidsElement", RelatingBuildingElement=host, RelatedOpeningElement=opening)
        return opening

    def bound(self, element, *spaces, virtual=False):
        for space in spaces:
            self.rooted(
                "IfcRelSpaceBoundary",
                RelatingSpace=space,
                RelatedBuildingElement=element,
                PhysicalOrVirtualBoundary="VIRTUAL" if virtual else "PHYSICAL",
                InternalOrExternalBoundary="INTERNAL",
            )

    def properties(self, name, value):
        kind = {str: "IfcLabel", bool: "IfcBoolean"}.get(type(value))
        typed = self.new(kind, value) if kind else self.new("IfcReal", float(value))
        entry = self.new("IfcPropertySingleValue", name, None, typed)
        return self.rooted("IfcPropertySet", Name="Vendor", HasProperties=[entry])

    def set(self, element, name, value):
        self._define(element, self.properties(name, value))

    def _define(self, element, definition):
        self.rooted(
            "IfcRelDefinesByProperties", RelatedObjects=[element], RelatingPropertyDefinition=definition
        )

    def give_type(self, element, kind, properties=(), **named):
        sets = [self.properties(name, value) for name, value in dict(properties).items()]
        made = self.rooted(kind, HasPropertySets=sets or None, **named)
        self.rooted("IfcRelDefinesByType", RelatedObjects=[element], RelatingType=made)

    def zone(self, name, *members, **named):
        zone = self.rooted("IfcZone", Name=name, **named)
        self.rooted("IfcRelAssignsToGroup", RelatedObjects=members, RelatingGroup=zone)
        return zone

    def named(self, name):
        return next(product for product in self.file.by_type("IfcProduct") if product.Name == name)

    def write(self, folder):
        path = folder / "model.ifc"
        path.write_text(self.file.to_string(), encoding="ascii")
        return path


def office(schema="IFC4", *, boundaries=True, ratings=(), **options):
    """On each of two floors, in a row from west to east: an office, a hall and a core with the stair."""
    model = Model(schema, **options)
    for level in (0, 1):
        room = model.space(f"office {level}", (0, 0, 6, 5), level=level)
        hall = model.space(f"hall {level}", (6.2, 0, 8.2, 5), level=level)
        core = model.space(f"core {level}", (8.4, 0, 11.4, 5), level=level)
        for name, x, sides in ((f"A{level}", 6, (room, hall)), (f"B{level}", 8.2, (hall, core))):
            rating = dict(ratings).get(name)
            model.door(
                name, (x, 2, x + 0.2, 3), bounds=sides if boundaries else (), level=level, rating=rating
            )
    model.product("IfcStair", (9, 0.5, 11, 4.5), height=STOREY_M, Name="flight")
    return model

"""The headings under which columns are commonly found, best first."""

from ..names import keys

STATION = keys(
    "station stationid stationname stationcode basestation bs bsid site siteid sitecode codesite "
    "idsite siteref sitenumber siteno node nodeid vertex id name sitename"
)
SITE_NAME = STATION + keys(
    "cellid cellname towerid antennaid idstacji stanmanfr idstation numsite codestation opref "
    "numestacao standortid nom nombre nome nazwa naam navn code codigo callsign label ref "
    "identifier objectid fid название 名称"
)
TRANSMITTER = keys("mac macaddress bssid netid cgi ecgi ncgi globalcellid")  # unique worldwide
OPERATOR = keys(
    "operator operatorname operatorid operateur nomoperateur nomop admlbnom exploitant operador "
    "operadora operatore gestore betreiber netzbetreiber operatör operaattori nazwaoperatora "
    "carrier carriername mno licensee licenseename licencee licenceecompany provider "
    "prestadora nomeentidade owner company bidder оператор 运营商 事業者"
)
LATITUDE = keys(
    "latitude lat latitud latitudine breitengrad breite breedtegraad breddegrad szerokosc "
    "szerokoscgeograficzna szergeogr enlem широта 纬度 緯度 위도"
)
LONGITUDE = keys(
    "longitude lon lng long longitud longitudine längengrad laengengrad länge laenge lengtegraad "
    "lengdegrad dlugosc dlugoscgeograficzna dlgeogr boylam долгота 经度 経度 경도"
)
LAT_LON = keys(
    "latlon latlng latlong latitudelongitude geopoint2d geopoint coordinates coordinate coords "
    "coord coordonnees coordonneesgps coordenadas koordinaten position location geolocation gps"
)
LON_LAT = keys("lonlat lnglat longlat longitudelatitude")
EASTING = keys("x easting eastings east xcoord coordx xcoordinate posx xpos utmx rechtswert")
NORTHING = keys("y northing northings north ycoord coordy ycoordinate posy ypos utmy hochwert")
BID = keys("bid bids bidamount bidvalue offer")
VALUE = keys("value values valuation")
FRAME = keys(
    "frame frames round period step slot time timestamp date t "
    "timestep iteration epoch hour day week month index unnamed0"
)
# The two ends of an edge, each of which may also come before or after one of END_NOUNS.
ENDS = (
    "source/target source/destination source/dest src/dst src/dest src/tgt src/trg from/to "
    "tail/head start/end origin/destination first/second left/right station/neighbour "
    "station/neighbor node/neighbour node/neighbor cell/neighbour cell/neighbor "
    "station/conflictswith source/cible von/nach quelle/ziel origen/destino u/v i/j"
)
END_NOUNS = keys("node nodeid vertex station stationid site siteid cell cellid id name bs index")
GROUP = keys("group groups")
TOTAL = keys("total totals sum summe gesamt totale totaal razem suma итого 合计 合計 grandtotal")

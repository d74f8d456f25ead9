"""Small exports, written in each vendor's format with invented values."""

ENEDIS = """\
Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Grandeur metier;Etape metier;Unite;Pas en minutes
09876543210987;Courbe de charge;13/05/2024;14/05/2024;Energie active;Production;Comptage Brut;W;
Horodate;Valeur
2024-05-13T12:30:00+02:00;1500
2024-05-13T13:00:00+02:00;2500
"""  # noqa: E501

ENEDIS_R63 = """\
Identifiant PRM;Date de début;Date de fin;Grandeur physique;Grandeur métier;Etape métier;Unité;Horodate;Valeur;Nature;Pas
77;2024-05-13;2024-05-14;PA;PROD;BRUT;W;2024-05-13 12:30:00;1500;R;PT30M
77;2024-05-13;2024-05-14;PA;PROD;BRUT;W;2024-05-13 13:00:00;2500;E;PT30M
77;2024-05-13;2024-05-14;PRI;CONS;BRUT;VAr;2024-05-13 13:00:00;40;R;PT30M
"""  # noqa: E501

SPAIN = """\
CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO
ES77;03/05/2024;13;1,250;2,500;9,000;R
ES77;03/05/2024;14;1,750;;9,000;E
"""

FLUVIUS_HEADER = (
    "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Meter;Metertype;Register;Volume;Eenheid;"
    "Validatiestatus;Omschrijving\n"
)


def fluvius(*rows):
    """Each row is a date, a time, a register, a volume, a unit and a mark."""
    return FLUVIUS_HEADER + "".join(
        f'{date};{time};{date};{time};="5477";1SAG7;Digitale meter;{";".join(rest)};\n' for date, time, *rest in rows
    )


FLUVIUS = fluvius(
    ("03-05-2024", "06:45:00", "Afname Nacht", "1,100", "kWh", "Uitgelezen"),
    ("03-05-2024", "06:45:00", "Injectie Nacht", "0,200", "kWh", "Uitgelezen"),
    ("03-05-2024", "07:00:00", "Afname Dag", "0,300", "kWh", "Geschat"),
    ("03-05-2024", "07:00:00", "Injectie Dag", "0,400", "kWh", "Uitgelezen"),
)


def day_rows(*rows, label="Giorno"):
    """Each row is a date and 96 values."""
    edges = [f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in range(0, 1441, 15)]
    header = ";".join([label, *(f"{edges[index]}-{edges[index + 1]}" for index in range(96))])
    lines = ["".join(f'"{str(cell).replace(".", ",")}";' for cell in (date, *values)) for date, values in rows]
    return "\n".join([header, *lines, ""])


SONEL = """\
Analyzer:;PQM-702 (AZ0077)
Time:;(UTC+1)
Flag:;
E - event;

;;'E';'P';'G';Date      ;Time (UTC+1);U L1 max [V];U L1 avg [V];I *N avg [A];U2/U1 Σ avg [%];I2/I1 Σ avg [%];P Σ avg [kW]
;;   ;   ;G  ;2024-05-13;11:10:00.021;239,00      ;231,50      ;4,2500      ;0,31           ;12,50          ;7,1E+03
;;E  ;   ;G  ;2024-05-13;11:20:00.140;238,00      ;230,50      ;4,7500      ;0,42           ;13,50          ;7,2E+03
"""  # noqa: E501

EBERLE = """\
Date;Time;Flagging;'U12_[V]';'U12_max_[V]';'IL2_[A]';'Unbalance_-_Voltage_(_Neg./Pos.)_[%]';'P_total_[W]'
2024/05/13;12:10:00; ;401,5;409,0;7,25;0,31;900,0
2024/05/13;12:20:00;X;402,5;409,0; ;0,42;900,0
"""

SMA_DAY = """\
sep=;
Version CSV1|Tool SE|Linebreaks CR/LF|Delimiter semicolon|Decimalpoint comma|Precision 3

;Toit;Toit;Grange;Grange
;SB 3000;SB 3000;STP 9000;STP 9000
;7001;7001;7002;7002
;Production totale;Puissance;Production totale;Puissance
;Counter;Analog;Counter;Analog
dd/MM/yyyy HH:mm;kWh;kW;kWh;kW
03/05/2024 12:05;100,100;1,200;500,300;3,600
03/05/2024 12:10;100,300;2,400;500,700;4,800
"""

SMA_MONTH = """\
sep=;
Version CSV1|Tool SBFspot3.9.0 (Linux)|Linebreaks LF|Delimiter semicolon|Decimalpoint dot|Precision 3

;Roof;Roof
;SB 3000;SB 3000
;7001;7001
;Total yield;Day yield
;Counter;Analog
MM/dd/yyyy;kWh;kWh
05/01/2024;110.000;10.000
05/02/2024;122.500;12.500
"""

SMA_WEB = """\
sep=,
Version CSV3|Tool WebUI|Linebreaks CR/LF|Delimiter comma

,Roof,Roof,Roof,Roof,Roof,Roof
,STP,STP,STP,STP,STP,STP
,7001,7001,7001,7001,7001,7001
,Metering.TotWhOut,GridMs.TotW (Avg),GridMs.W.phsA (Avg),DcMs.Watt (Avg),DcMs.Watt (Avg),Metering.GridMs.TotWhOut
,Analog,Analog,Analog,Analog,Analog,Analog
DD.MM.YYYY hh:mm:ss,[Wh],[W],[W],[W],[W],[Wh]
03.05.2024 12:05:00,100100,1200,400,500,800,0
03.05.2024 12:10:00,100300,NaN,NaN,NaN,NaN,0
"""

SUNNY_PORTAL = """\
sep=;
"Version";"4"
"Language";"en-US"
"Export UTC date";"2024-06-01T08:00:00.000Z"
"Time zone";"Europe/Athens"
"";""
"Time period";"Heat pump [W]";"Total generation [W]";"PV generation [W]"
"05/03/2024 01.15 PM";"-";"9,999";"3,722"
"05/03/2024 01.30 PM";"80";"9,999";"950"
"""

SUNGROW_DAY = """\
Zeit,PV-Ertrag(W),Netz(W),Batterie(W),Gesamtverbrauch(W)
2024-05-13 12:00:00,3000,-2000,-500,500
2024-05-13 12:05:00,--,400,0,400
"""

ENPHASE = """\
Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),Imported from Grid (Wh)
05/03/2024,"21,500",7000,"16,000",1500
05/04/2024,900,7000,0,6100
Total,"22,400",14000,"16,000",7600
"""

TOA5 = """\
"TOA5","Mast","CR1000","77","Std","CPU:pv.CR1","1","Minute"
"TIMESTAMP","RECORD","POA_Avg","POA_Max","AirTC_Avg","SlrW_Avg"
"TS","RN","W/m^2","W/m^2","Deg C","W/m^2"
"","","Avg","Max","Avg","Avg"
"2024-05-13 12:01:00",1,800,900,"NAN",700
"2024-05-13 12:02:00",2,810,900,21.5,700
"""

ALSOENERGY = """\
,Farm,Farm,Farm,Farm
,Inverter 1,Production Meter,Consumption Meter,Station (POA)
Timestamp,"Inverter 1, KWac","Production Meter, KW","Consumption Meter, KW","Station (POA), Sun"
,kW,kW,kW,W/m²
5/3/2024 12:00 PM,50,49,7,800
5/3/2024 12:15 PM,51,50,7,810
"""


def pvsyst(days, unit="kW", value="2"):
    """`days` are like "28/02"."""
    rows = "".join(f"{day}/90 {hour:02}:00;500;{value}\n" for day in days for hour in range(24))
    return f"PVSYST V7.4\nSimulation date;;13/05/24 10h00\n\ndate;GlobInc;E_Grid\n;W/m²;{unit}\n\n{rows}"

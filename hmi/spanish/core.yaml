# What every machine shares. A sentence that the controller joins at ": " or ". " may be given in its parts.

# States
Clearing: Borrando falla
Stopped: Parada
Starting: Arrancando
Idle: Lista
Suspended: Suspendida
Execute: Operando
Stopping: Parando
Aborting: Abortando
Aborted: Abortada
Holding: Reteniendo
Held: Retenida
Unholding: Continuando
Suspending: Suspendiendo
Unsuspending: Reanudando
Resetting: Restableciendo
Completing: Completando
Complete: Completada

# Commands, as refusals name them. Complete is also a state, so its refusals are given whole.
Reset: Restablecer
Start: Arrancar
Stop: Parar
Hold: Retener
Unhold: Continuar
Suspend: Suspender
Unsuspend: Reanudar
Abort: Abortar
Clear: Borrar falla

# Modes
Production: Producción
Maintenance: Mantenimiento
Manual: Manual

# Steps and waits that several machines have
Rest: Reposo
Pause: Pausa
"waiting for {}": "esperando {t}"
the devices to answer: que respondan los dispositivos
the horn to end: que termine la bocina
an interlock: un enclavamiento

# Alarms
The machine runs on.: La máquina sigue operando.
The machine comes to rest and waits for Unhold.: La máquina se detiene y espera la orden Continuar.
The machine stops and waits for Reset and Start.: La máquina se para y espera Restablecer y Arrancar.
Every actuator is switched off until Clear, Reset and Start.:
  Todos los actuadores se apagan hasta pulsar Borrar falla, Restablecer y Arrancar.
Emergency stop: Paro de emergencia
The emergency stop is pressed, or its circuit is broken.:
  El paro de emergencia está pulsado, o su circuito está abierto.
Make the machine safe, release the button, reset the safety relay, then Clear.:
  Asegure la máquina, libere el botón, rearme el relé de seguridad y pulse Borrar falla.
Guard is open: Guarda abierta
The guard is open, or its switch has failed.: La guarda está abierta, o falló su interruptor.
Close the guard, reset the safety relay, then Clear.:
  Cierre la guarda, rearme el relé de seguridad y pulse Borrar falla.
Safety relay is open: Relé de seguridad abierto
The relay has cut the actuators' power and has not been reset.:
  El relé cortó la energía de los actuadores y no se ha rearmado.
Press the safety relay's own reset button, then Clear.:
  Pulse el botón de rearme del relé de seguridad y luego Borrar falla.
Device is not answering: Un dispositivo no responde
A device has lost its cable or its power, or its watchdog has run out.:
  Un dispositivo quedó sin cable o sin energía, o venció su watchdog.
Check the device, its cable and its address. It reconnects by itself; then Clear.:
  Revise el dispositivo, su cable y su dirección. Se reconecta solo; luego pulse Borrar falla.
Signal has failed: Falla de señal
The device answers, but reports a broken wire or a failed sensor.:
  El dispositivo responde, pero indica un cable cortado o un sensor dañado.
Check the sensor and its wiring, then Clear.: Revise el sensor y su cableado y pulse Borrar falla.
Machine did not come to rest in time: La máquina no se detuvo a tiempo
A Stop, Hold or Suspend took longer than halt_timeout_s.: Parar, Retener o Suspender tardó más que halt_timeout_s.
Look for a part that is stuck or a sensor that has failed, then Clear.:
  Busque una pieza atascada o un sensor dañado y pulse Borrar falla.
Program fault: Falla del programa
The machine's logic raised an exception, gave a value that cannot be used, or did not return.:
  La lógica de la máquina produjo una excepción, dio un valor inutilizable o no terminó su ciclo.
Clear to try again, and pass the log to whoever maintains the program.:
  Pulse Borrar falla para reintentar, y entregue el registro a quien mantiene el programa.
Data cannot be stored: No se pueden guardar los datos
The disk is full, or another program has locked the database, or it is damaged.:
  El disco está lleno, otro programa bloqueó la base de datos, o esta se dañó.
The machine runs on, but counts and records wait in memory, and edits are refused.:
  La máquina sigue operando, pero los conteos y registros esperan en memoria y se rechazan los cambios.
Free some disk space, or close the other program. System.Storage.Trouble tells which.:
  Libere espacio en disco o cierre el otro programa. System.Storage.Trouble indica cuál es el caso.
Scan is running late: El ciclo de control se atrasa
The PC is too busy to keep the scan period.: La PC está demasiado ocupada para mantener el periodo del ciclo.
Close other programs, or raise scan_ms in the plant file.:
  Cierre otros programas, o aumente scan_ms en el archivo de planta.
Pushbutton is stuck: Botón pegado
A button has read as pressed for ten seconds. For Stop, that is also how a broken wire reads.:
  Un botón lleva diez segundos pulsado. En Parar, un cable cortado se lee igual.
A stuck Stop bars every start. A stuck Start or Reset does nothing.:
  Un botón Parar pegado impide todo arranque. Arrancar o Restablecer pegados no hacen nada.
Free the button, or check its contact and wiring.: Libere el botón, o revise su contacto y su cableado.
Air pressure is low: Presión de aire baja
The drive reports a fault, or does not follow its run command.:
  El variador indica una falla, o no obedece la orden de marcha.
"fault {}": "falla {}"
it does not follow the run command: no obedece la orden de marcha
"{} is not out": "{t} no salió"
"{} is not home": "{t} no regresó"

# Priorities, and an alarm's changes in the journal
low: baja
medium: media
high: alta
raised: activada
cleared: normalizada
acknowledged: reconocida
commented: comentada
shelved: pospuesta
unshelved: repuesta
suppressed: suprimida

# Orders and records in the audit trail
command: orden
mode: modo
recipe: receta
speed: velocidad
parameter: parámetro
parameters: parámetros
recipes: recetas
action: acción
jog: mando manual
force: forzado
acknowledge: reconocimiento
comment: comentario
shelve: posposición
login: inicio de sesión
login failed: inicio de sesión fallido
certificate rejected: certificado rechazado
edit overruled: cambio anulado
logic fault: falla del programa
maintenance: mantenimiento

# Causes of downtime that are no alarm
held: retenida
suspended: suspendida
aborted: abortada
starved: sin producto a la entrada
blocked: salida bloqueada

# Refusals
"{} is not taken in {}, only in {}": "{t} no se acepta en estado {t}, solo en {t}"
"Complete is not taken in {}, only in {}": "Completar no se acepta en estado {t}, solo en {t}"
"{} is not taken in Manual mode": "{t} no se acepta en modo Manual"
Complete is not taken in Manual mode: Completar no se acepta en modo Manual
The safety relay is open: El relé de seguridad está abierto
"Text is limited to {} characters": "El texto admite hasta {} caracteres"
"{} is not a usable number": "{} no es un número válido"
A speed is above zero: La velocidad debe ser mayor que cero
"The mode changes only in Stopped, Idle or Aborted, not in {}":
  "El modo solo cambia en estado Parada, Lista o Abortada, no en {t}"
"Release the forced signals first: {}": "Libere primero las señales forzadas: {}"
"There is no parameter {}": "No existe el parámetro {}"
"{} describes how the machine is built, and changes only in the plant file":
  "{} describe la construcción de la máquina y solo se cambia en el archivo de planta"
"{} cannot be {}": "{} no puede ser {}"
"Shelving is written ALARM=SECONDS or ALARM=once, not {}":
  "Para posponer se escribe ALARMA=SEGUNDOS o ALARMA=once, no {}"
"An alarm is shelved for 0 to {} s, not {}": "Una alarma se pospone de 0 a {} s, no {}"
"There is no alarm named {}": "No existe la alarma {}"
"There is no action {}": "No existe la acción {}"
"{} takes a {}, not {}": "{} requiere un valor de tipo {}, no {}"
"There is no jog {}": "No existe el mando manual {}"
"The jogs are {}": "Los mandos manuales son {}"
Jogging needs Manual mode: El mando manual requiere el modo Manual
"Jogging needs Stopped or Idle, not {}": "El mando manual requiere el estado Parada o Lista, no {t}"
Another client is jogging: Otro cliente está usando el mando manual
"The jog was stopped: let go before jogging again":
  "El mando manual se detuvo: suelte la tecla antes de volver a pulsarla"
"A force is written SIGNAL=VALUE, and released with SIGNAL= or *, not {}":
  "Se fuerza con SEÑAL=VALOR y se libera con SEÑAL= o *, no con {}"
Forcing needs Maintenance mode: Forzar requiere el modo Mantenimiento
Clear the machine before forcing an actuator: Pulse Borrar falla antes de forzar un actuador
"No signal named {} is wired": "No hay ninguna señal cableada con el nombre {}"
"{} belongs to the safety circuit or the operator's controls, and cannot be forced":
  "{} pertenece al circuito de seguridad o a los mandos del operador, y no se puede forzar"
"{} is forced on or off, not {}": "{} se fuerza a on u off, no a {}"
"{} is forced to a number from {} to {}, not {}": "{} se fuerza a un número de {} a {}, no a {}"
The switch at the machine is on Local: El selector de la máquina está en Local
The Stop button is pressed, or its wire is broken: El botón Parar está pulsado, o su cable está cortado
"JSON is limited to {} characters": "El JSON admite hasta {} caracteres"
"This is not JSON: {}": "Esto no es JSON: {}"
This takes a JSON object, with a name for each change: Se requiere un objeto JSON, con un nombre por cada cambio
"{} is not a {}: use 1 to {}": "{} no es un valor de {t}: use de 1 a {}"
This machine's speed follows from its recipe and parameters:
  La velocidad de esta máquina depende de su receta y sus parámetros
The machine's program has failed: Falló el programa de la máquina
"There is no recipe {}": "No existe la receta {}"
"The recipes are {}": "Las recetas son {}"
"A machine has at most {} recipes": "Una máquina admite hasta {} recetas"
"The recipe {} is in use: select another before deleting it":
  "La receta {} está en uso: seleccione otra antes de eliminarla"
"A recipe's name is 1 to {} characters on one line, with no space at its ends":
  "El nombre de una receta lleva de 1 a {} caracteres en una línea, sin espacios en los extremos"
"Recipe {}: {}: {}": "Receta {}: {}: {t}"
"Recipe {}: {}": "Receta {}: {t}"
"The recipe changes only when the machine has stopped, not in {}":
  "La receta solo cambia con la máquina parada, no en estado {t}"
The controller is shutting down: El controlador se está apagando
"It could not be stored: {}": "No se pudo guardar: {}"
The scan did not answer: El ciclo de control no respondió
It is in force, but not stored yet: Está vigente, pero aún no se ha guardado
"This needs the role {}, not {}": "Se requiere el rol de {t}, no el de {t}"
This session has lost its rights: Esta sesión perdió sus permisos

# What pydantic objects to
"Value error, {}": "{t}"
Field required: Falta este campo
Extra inputs are not permitted: Este campo no existe
"Input should be {}": "El valor debe ser {}"
"Input should be {} or {}": "El valor debe ser {} o {}"
Input should be a number: El valor debe ser un número
Input should be a finite number: El valor debe ser un número finito
Input should be a valid number: El valor debe ser un número
Input should be a valid number, unable to parse string as a number: El valor debe ser un número
Input should be a valid integer: El valor debe ser un número entero
"Input should be a valid integer, {}": El valor debe ser un número entero
Input should be a valid boolean: El valor debe ser true o false
"Input should be a valid boolean, {}": El valor debe ser true o false
Input should be a valid string: El valor debe ser un texto
Input should be a valid list: El valor debe ser una lista
Input should be a valid tuple: El valor debe ser una lista
Input should be a valid dictionary: El valor debe ser un objeto JSON
"Input should be greater than {}": "El valor debe ser mayor que {}"
"Input should be greater than or equal to {}": "El valor debe ser mayor o igual que {}"
"Input should be less than {}": "El valor debe ser menor que {}"
"Input should be less than or equal to {}": "El valor debe ser menor o igual que {}"
"String should have at most {} characters": "El texto admite hasta {} caracteres"
"Tuple should have at least {} after validation, not {}": "La lista requiere al menos {t}, no {}"
"Tuple should have at most {} after validation, not {}": "La lista admite hasta {t}, no {}"
1 item: 1 elemento
"{} items": "{} elementos"

# Logging in
viewer: observador
operator: operador
engineer: ingeniero
"No controller answers at {}": "Ningún controlador responde en {}"
the connection was refused: se rechazó la conexión
no reply: sin respuesta
"{} needs a login. Give --user NAME; `taktline user add` makes one":
  "{} requiere iniciar sesión. Indique --user NOMBRE; `taktline user add` crea un usuario"
"{} does not trust this client yet": "{} aún no confía en este cliente"
"On its PC, run `taktline trust PLANT {}`, and try again":
  "En su PC, ejecute `taktline trust PLANTA {}` y vuelva a intentar"
The name or the password is wrong. Each failure makes the next try wait longer:
  El nombre o la contraseña son incorrectos. Cada error alarga la espera del siguiente intento
"Cannot connect to {} with encryption": "No se puede conectar con cifrado a {}"
"its certificate has changed, to {}": "su certificado cambió a {}"
"If that is right, delete {}": "Si es correcto, elimine {}"
"The OPC UA server at {} is not a Taktline controller": "El servidor OPC UA en {} no es un controlador Taktline"

# Signals
"Safety relay is closed: the actuators have power": "Relé de seguridad cerrado: los actuadores tienen energía"
Emergency stop is released: Paro de emergencia liberado
Guard is closed: Guarda cerrada
Stop button is not pressed (normally closed): Botón Parar sin pulsar (normalmente cerrado)
"Reset button: Clear or Reset": "Botón Restablecer: Borrar falla o Restablecer"
"Start button: Start or Unhold": "Botón Arrancar: Arrancar o Continuar"
Switch is on Local: Selector en Local
Horn, sounded before anything moves: Bocina, que suena antes de todo movimiento
"Stack light: running": "Torre de luces: operando"
"Stack light: waiting or warning": "Torre de luces: en espera o con advertencia"
"Stack light: aborted": "Torre de luces: abortada"
Valve drives the cylinder out; without power it drives it home: La válvula saca el cilindro; sin energía lo regresa
Cylinder is home: Cilindro en reposo
Cylinder is at the end of its stroke: Cilindro al final de su carrera
Motor has power: Motor energizado
Frequency setpoint, negative for reverse: Consigna de frecuencia, negativa en reversa
Resets the drive's fault: Restablece la falla del variador
Drive or overload relay has tripped: Variador o relé térmico disparado
Drive is feeding the motor: El variador alimenta el motor
Output frequency: Frecuencia de salida
Motor current: Corriente del motor
The drive's own fault number: Código de falla del variador
Ejector draws vacuum: El eyector hace vacío
Air blows through the cups, to let go quickly: Soplo de aire por las ventosas, para soltar rápido
Pressure at the cups: Presión en las ventosas

# Parameters
How long the horn sounds before anything moves: Tiempo que suena la bocina antes de todo movimiento
A Stop, Hold or Suspend that takes longer aborts: Si Parar, Retener o Suspender tarda más, la máquina aborta
A forced signal is released after this long: Una señal forzada se libera tras este tiempo
Frequency for the body of a move: Frecuencia del tramo principal de un movimiento
Frequency for the end of a move; well above the motor's slip:
  Frecuencia del final de un movimiento; muy superior al deslizamiento del motor
Distance to be covered at creep: Distancia que se recorre a marcha lenta
Slope of the braking curve; less than the drive's own: Pendiente de la curva de frenado; menor que la del variador
From a command to the motor's answer, less the scan: De la orden a la respuesta del motor, menos el ciclo de control
A stop further from its target is corrected: Se corrige la parada que quede más lejos de su objetivo
Longest that the motor is driven without counts: Tiempo máximo con el motor en marcha y sin pulsos

# Tags that a trend can show
PackML state, 1-17: Estado PackML, 1-17
PackML state: Estado PackML
1 Production, 2 Maintenance, 3 Manual: 1 Producción, 2 Mantenimiento, 3 Manual
No product is arriving: No llega producto
Product cannot leave: El producto no puede salir
Good products: Productos buenos
Rejects: Rechazos
Products a minute, over the last minute: Productos por minuto, en el último minuto
Products a minute that it aims at: Meta de productos por minuto
Products a minute at the recipe's full speed: Productos por minuto a la velocidad máxima de la receta
Time in Starting, Execute and Completing: Tiempo en Arrancando, Operando y Completando
"it is not at {}": "no está en {t}"
"{} is overloaded": "{t} tiene sobrecarga"
